"""Readers of the error-rate curves that other simulators write."""
