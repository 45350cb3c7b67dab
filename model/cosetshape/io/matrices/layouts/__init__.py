"""The layouts in which a table of numbers describes a matrix."""
