"""Running replicates and summarising them."""
