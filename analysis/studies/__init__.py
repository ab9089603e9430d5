"""Questions that take many ensembles: comparing, tuning, sweeping and sensitivity."""
