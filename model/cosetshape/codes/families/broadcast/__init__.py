"""The LDPC codes of ATSC 3.0 and DVB-S2."""
