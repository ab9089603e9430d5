"""From hunting records to a scenario."""
