"""A state-space model of a herd, fitted to hunting records, and the scenario that it gives."""
