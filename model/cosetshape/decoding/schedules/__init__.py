"""Schedules: the order in which a decoder updates its checks."""
