"""Reading EMG recordings from files of many formats, and writing our own .npz format.

Other packages call `read_recording` and `write_recording`. A module in `formats` parses a file into
a table of columns, and the steps in `tabular` find its EMG channels, sampling rate and labels.
`folder` joins many files into one recording.
"""

from avatar.recordings.formats.native import write_recording
from avatar.recordings.reader import read_recording

__all__ = ["read_recording", "write_recording"]
