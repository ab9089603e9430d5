"""What chance does to a steady herd, worked out from the twin and without an ensemble."""
