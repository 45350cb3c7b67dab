"""Parity-check matrix files. A file format's module gives a `Table`, and `layouts` interprets it."""
