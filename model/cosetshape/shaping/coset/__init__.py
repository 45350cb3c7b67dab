"""Coset shaping of blocks, as in the paper."""
