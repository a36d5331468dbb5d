"""One module a file format. Each has `SUFFIXES`, `matches(path, head)` and `read(path)`.

`head` is the file's first 4096 bytes, and `read` gives a `Table` of all its columns. A new format
also needs a line in `registry.FORMATS`, or an entry point.
"""
