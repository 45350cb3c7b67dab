"""The logic of each kind of shaper."""
