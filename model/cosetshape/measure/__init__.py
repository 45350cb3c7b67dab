"""Measuring error rates, and storing the results."""
