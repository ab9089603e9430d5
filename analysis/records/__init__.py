"""Reading the tables that users bring: hunting records, and figures of their own to be judged."""
