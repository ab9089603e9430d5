"""A plan on one A4 sheet, for a landowners' meeting."""
