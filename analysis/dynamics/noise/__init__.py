"""What chance does to a steady herd, worked out from the deterministic model and without an ensemble."""
