"""The five papers: their printed tables, recomputed."""
