"""Recordings in and out: one reader for every format, and a writer for our own."""

from avatar.recordings.formats.native import write_recording
from avatar.recordings.reader import read_recording

__all__ = ["read_recording", "write_recording"]
