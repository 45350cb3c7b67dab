"""Band-limited enumerative sphere shaping (ESS)."""
