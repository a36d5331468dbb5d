"""One module a file format. Each reads a file into a table of all its columns."""
