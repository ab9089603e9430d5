"""Figures, by family of commands. Each module has `makers(result)`."""
