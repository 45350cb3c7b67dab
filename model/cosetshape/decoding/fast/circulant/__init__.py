"""The layered decoder for long frames, with the checks of a circulant in a vector's lanes."""
