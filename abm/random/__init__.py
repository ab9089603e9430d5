"""Random draws, their expected values, and the streams that they come from."""
