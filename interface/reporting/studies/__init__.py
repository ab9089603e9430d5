"""The tables and figures of each study. A module has `tables`, `drawings` and, for a short screen, `brief`."""
