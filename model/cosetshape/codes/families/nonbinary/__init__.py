"""LDPC codes over GF(2^b)."""
