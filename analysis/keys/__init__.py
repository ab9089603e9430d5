"""Which keys each command honours, and a warning by name for those that it cannot."""
