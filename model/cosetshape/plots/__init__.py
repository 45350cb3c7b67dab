"""Pictures of error rates and constellations."""
