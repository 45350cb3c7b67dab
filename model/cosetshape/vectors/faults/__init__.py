"""Fault simulation in the model: which of a core's faults a set catches, and what frames to add."""
