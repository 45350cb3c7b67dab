"""The decoder of several codes, which interleaves the layers of several frames."""
