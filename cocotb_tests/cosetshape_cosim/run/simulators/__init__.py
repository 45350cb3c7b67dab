"""The HDL simulators, and how each builds and runs a design."""
