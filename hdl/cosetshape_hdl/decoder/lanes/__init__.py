"""The check-node lanes: one for each row of a circulant, of a kind for each magnitude rule."""
