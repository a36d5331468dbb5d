"""File formats. Each reads a file into a `Table` of all its columns; `registry` lists them."""
