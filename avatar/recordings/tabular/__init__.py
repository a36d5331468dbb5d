"""Format-independent steps that find the EMG, sampling rate and labels in a table.

`model` defines the `Table` that every format is parsed into. `read_recording` passes it through
`classify`, `channels`, `timing` and `labels`. `names` interprets column names, and `layout` infers
the structure of a text file.
"""
