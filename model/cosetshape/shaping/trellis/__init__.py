"""Trellis shaping, which is coset shaping with a convolutional code."""
