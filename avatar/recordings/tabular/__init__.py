"""A file's contents as a `Table` of columns, and the steps from there that all formats share."""
