"""What a command returns, in numbers and in words, and saving it."""
