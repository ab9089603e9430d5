"""The command line, and what its commands share: options, reading them, and printing results."""
