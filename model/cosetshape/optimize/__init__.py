"""Searches for the best word lengths and bit maps."""
