"""The logistic model's optimum, from closed forms."""
