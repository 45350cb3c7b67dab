"""The values printed by Bocharova, Bollauf and Kudryashov, in dB. Nothing is computed from them."""

ENERGY_GAINS = {
    "S3": 0.783,
    "S4": 2.053,
    "M3": 2.378,
    "M4": 2.378,
    "M5": 2.425,
    "L3": 3.011,
    "L4": 4.254,
}
SHAPING_GAINS = {"S3": 0.62, "S4": 0.75, "M3": 0.95, "M4": 0.88, "M5": 1.07, "L3": 0.86, "L4": 0.85}
LIMITS = {
    ("S1", "limit"): 8.86,
    ("S2", "limit"): 8.45,
    ("M1", "limit"): 11.84,
    ("L2", "limit"): 15.96,
    ("L2", "uniform_limit"): 16.98,
}
FER, BER = 1e-4, 1e-4
"""Where shaping gains are read: the BER for the long codes, the FER for the others."""
