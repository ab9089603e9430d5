"""Tables for reading. Each module has `tables(result)`, which a command declares for its kind of result."""
