"""What we conclude from the model."""
