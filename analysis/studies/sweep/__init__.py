"""`sweep`: one or two keys over a range, deterministic and stochastic side by side."""
