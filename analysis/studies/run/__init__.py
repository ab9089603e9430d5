"""`run`: an ensemble beside the steady state and the optimum."""
