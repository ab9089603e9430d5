"""`compare`: several rules or scenarios under the same winters."""
