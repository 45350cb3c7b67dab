"""Finding a decoder's settings from dumps of its output for a vector set's LLRs."""
