"""What happens in the forest. Nothing here imports the analysis or the interface."""
