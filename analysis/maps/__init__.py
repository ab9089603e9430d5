"""Reading a map of properties, and making a scenario of it."""
