"""`tune`: the best rule of a kind under chance."""
