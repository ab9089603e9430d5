"""Best responses and equilibria between landowners, as a library."""
