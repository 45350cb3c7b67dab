"""Enumerative sphere shaping (ESS)."""
