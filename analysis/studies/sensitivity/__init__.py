"""`sensitivity`: which parameters matter, by Morris's screening or Sobol's indices."""
