"""Landowners who act on their own: equilibria, learning, instruments and agreements."""
