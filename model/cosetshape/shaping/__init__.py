"""Shaping codes, the coset selector, and where shaped blocks lie in a codeword."""
