"""The seasonal model: its Mesa model, its cohorts, and the year that they share."""
