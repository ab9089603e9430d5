"""What a command can be asked. Each option is declared once here, and nothing heavy is imported."""
