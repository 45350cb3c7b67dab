"""Matrix files. A container's module turns its file into a `Table`, and `layouts` reads that."""
