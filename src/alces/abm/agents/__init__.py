"""Mesa agents."""
