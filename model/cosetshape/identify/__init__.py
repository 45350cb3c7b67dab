"""Finding the settings of a decoder from what it made of a vector set's LLRs."""
