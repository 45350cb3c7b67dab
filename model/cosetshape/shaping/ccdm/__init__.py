"""Constant-composition distribution matching (CCDM)."""
