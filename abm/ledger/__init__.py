"""What happened in a year, and what it earned."""
