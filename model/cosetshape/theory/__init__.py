"""SNR limits and random coding bounds."""
