"""Harvest policies compared under noise: the work behind `compare`, `tune` and the advice of `validate`."""
