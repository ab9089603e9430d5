"""Tables for reading, by family of commands. Each module has `tables(result)`."""
