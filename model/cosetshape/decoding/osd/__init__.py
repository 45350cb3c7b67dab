"""Ordered-statistics decoding of short codes."""
