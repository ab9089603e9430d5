"""What happens in a year. Each process says what it does to single animals, and to counts."""
