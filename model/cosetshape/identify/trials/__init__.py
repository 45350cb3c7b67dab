"""Running many candidate decoders on one frame, and scoring them against a dump."""
