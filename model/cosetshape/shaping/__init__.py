"""Shapers: from message bits to information bits whose symbols have less energy."""
