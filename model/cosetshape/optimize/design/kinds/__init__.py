"""What each shaper can make of a frame."""
