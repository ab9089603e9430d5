"""Mesa agents, and what the Mesa models share."""
