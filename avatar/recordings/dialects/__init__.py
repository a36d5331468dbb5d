"""Makers' text exports, each a dialect of delimited text.

A dialect's module has two functions, and may have a third. `head` is the file's first lines.

- `matches(head)` tells whether the file is of this dialect.
- `describe(layout, head)` sets the format's name, the rate and the columns' names and kinds.
- `clean(lines, head)` blanks or rewrites lines first. It gives one line for each that it takes,
  so that line numbers stay true.

`brainflow` has no header to match, and is known by its values once they are read.
"""

# The modules here, in the order in which they are tried.
DIALECTS = (
    "delsys",
    "noraxon",
    "opensignals",
    "openbci",
    "vicon",
    "labview",
    "biopac",
    "arduino",
)
