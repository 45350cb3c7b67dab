"""The C model: a library written by hand, and the writer of its tables."""
