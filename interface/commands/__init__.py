"""The studies: each joins a request to its work, and to the way in which its result is shown."""
