"""`solve`: the optimum as tables and findings."""
