"""Layered decoding of codes over GF(2^b)."""
