"""The transmitter of a mode set."""
