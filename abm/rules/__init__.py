"""Harvest rules. `registry` lists those that a scenario can name."""
