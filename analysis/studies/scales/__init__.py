"""`run --scales`: whether the gap to the steady state is an effect of chance or an error in a model."""
