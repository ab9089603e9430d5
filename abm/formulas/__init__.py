"""Formulas as users type them in a scenario: reading them, and working them out."""
