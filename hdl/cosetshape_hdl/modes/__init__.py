"""Cores for a mode set, which take a mode with each frame."""
