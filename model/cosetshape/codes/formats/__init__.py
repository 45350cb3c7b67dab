"""Matrix files: reading whichever format a file is in, and writing alist and .qc."""
