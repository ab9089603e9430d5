"""From the herd to the harvest: the count, the landowner's decision and the law."""
