"""The game under chance: its own equilibrium, its own unified plan, and what an owner could gain alone."""
