"""Recordings in and out: one reader for every format, one module a format."""

from avatar.recordings.formats.native import write_recording
from avatar.recordings.reader import read_recording

__all__ = ["read_recording", "write_recording"]
