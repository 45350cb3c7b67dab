"""A bench object for each core."""
