"""Parsers for EMG file formats.

Each reads a file into a `Table` of all its columns, and leaves the choice of channels to `tabular`.
`registry` picks the parser for a file, and `base` defines their interface.
"""
