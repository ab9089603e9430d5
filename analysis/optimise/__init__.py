"""Optimal steady states and paths, and the optimisers that find them."""
