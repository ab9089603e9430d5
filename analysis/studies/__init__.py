"""One module for each command, whose `compute` takes its request to a result."""
