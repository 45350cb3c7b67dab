"""A user's own data. `source` reads an array or a file, and `frames` makes a tap's words of it."""
