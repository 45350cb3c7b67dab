"""The transmitter: shaping, encoding and mapping."""
