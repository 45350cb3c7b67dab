"""The coset selector."""
