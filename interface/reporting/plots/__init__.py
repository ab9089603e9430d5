"""Figures. A module for a kind of result has `drawings(result)`, which its command declares."""
