"""Parity-check matrices, and the algebra over GF(2) and GF(2^b) that codes need."""
