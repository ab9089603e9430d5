"""Alternatives that are run through the same winters: the library behind `compare` and `tune`."""
