"""WAV from a sound card, with the markers that Backyard Brains' Spike Recorder saves beside it."""

import math
import re
import warnings
from pathlib import Path

import numpy as np

from avatar.recordings.formats.variables import as_samples
from avatar.recordings.table import limits
from avatar.recordings.table.model import Annotation, Table, matrix_table
from avatar.storage.text import decode_text
from decoders.errors import InputError

SUFFIXES = (".wav",)
_MARKER = re.compile(r"^([^#_\n][^\n]{0,99}?),\s*(\d+(?:\.\d*)?)\s*$", re.MULTILINE)


def matches(path: Path, head: bytes) -> bool:
    """Whether it starts with a WAVE header."""
    return head[:4] in (b"RIFF", b"RIFX", b"RF64") and head[8:12] == b"WAVE"


def read(path: Path) -> Table:
    """Every audio channel, and any markers."""
    from scipy.io import wavfile

    limits.check_unpacked(path.stat().st_size)
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        try:
            rate_hz, samples = wavfile.read(path)
        except ValueError as error:
            raise InputError(
                f"This WAV file cannot be read ({str(error)[:80]}).", "Save it as PCM."
            ) from error
    limits.check_values(samples.size)
    table = matrix_table("WAV", as_samples(samples))
    table.rate_hz = rate_hz
    if any("EOF" in str(warning.message) for warning in said):
        table.warn("The file is cut short. What it holds is used.")
    if rate_hz > 20_000:
        _slow_down(table, math.ceil(rate_hz / 10_000))
    if (markers := path.with_name(f"{path.stem}-events.txt")).is_file():
        found = _MARKER.findall(decode_text(markers.read_bytes()))
        table.events = [Annotation(float(time_s), 0, text) for text, time_s in found]
    return table


def _slow_down(table: Table, factor: int) -> None:
    """A sound card's rate is more than a decoder takes, and far more than EMG needs."""
    from scipy.signal import resample_poly

    for column in table.columns:
        column.values = resample_poly(column.values.astype(np.float32), 1, factor, padtype="mean")
    table.matrix, table.rate_hz = None, (table.rate_hz or 0) / factor
    table.warn(f"The samples are filtered and thinned by {factor}, to {table.rate_hz:g} Hz.")
