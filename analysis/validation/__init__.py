"""Whether a deterministic result holds under noise, why not, and whether its advice stands."""
