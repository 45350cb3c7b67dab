"""What the shapers with a distribution matcher share."""
