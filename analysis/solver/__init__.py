"""The deterministic twin, and optimal steady states and paths."""
