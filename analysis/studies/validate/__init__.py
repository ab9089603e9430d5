"""Whether a deterministic result holds under chance, why not, and whether its advice stands."""
