"""Channels: what happens to the symbols between the transmitter and the sampler."""
