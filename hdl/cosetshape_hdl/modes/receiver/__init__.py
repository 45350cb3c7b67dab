"""The receiver of a mode set."""
