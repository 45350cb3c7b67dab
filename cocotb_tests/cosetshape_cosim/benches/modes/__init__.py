"""The benches of a design that takes a mode with each frame."""
