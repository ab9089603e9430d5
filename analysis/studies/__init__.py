"""The commands that study one scenario, each in a folder of its own, and the libraries that they share."""
