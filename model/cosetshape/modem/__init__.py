"""Constellations and the sampler."""
