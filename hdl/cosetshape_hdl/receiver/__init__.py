"""The receiver: demapper, layered decoder and deshaper."""
