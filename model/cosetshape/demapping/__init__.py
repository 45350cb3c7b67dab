"""Demappers: from samples and their side information to LLRs."""
