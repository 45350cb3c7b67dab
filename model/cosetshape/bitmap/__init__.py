"""Bit maps: which codeword bit goes to which bit of which symbol."""
