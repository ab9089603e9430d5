"""The seasonal model's optimum, found numerically on the simulator's own year."""
