"""Symbols, the sampler and the demapper."""
