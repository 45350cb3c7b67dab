"""Check rules: the magnitude that a check sends on each edge."""
