"""Random numbers that depend only on the seed and the frame's number."""
