"""The deterministic model: its year, steady states, stability, present values, and the noise around it."""
