"""A harvest plan for several years, from fitted herds."""
