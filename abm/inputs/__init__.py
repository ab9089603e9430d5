"""Reading files, numbers and names as people write them."""
