"""What happens in the forest. Nothing here imports `alces.analysis`."""
