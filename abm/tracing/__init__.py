"""The years of cohorts, noted down once as steps, and then run in machine code for block after block."""
