"""OpenSignals' HDF5 (biosignalsplux, BITalino)."""

import re
from pathlib import Path
from typing import Any

from avatar.recordings.dialects.opensignals import kind_of_sensor
from avatar.recordings.formats.common import open_hdf5
from avatar.recordings.table import limits
from avatar.recordings.table.model import NO_EMG, Column, Table
from decoders.errors import InputError

SUFFIXES = (".h5",)


def matches(path: Path, head: bytes) -> bool:
    """Whether it starts with HDF5's mark."""
    return head.startswith(b"\x89HDF\r\n")


def read(path: Path) -> Table:
    """Read the HDF5 of PLUX's OpenSignals (biosignalsplux, BITalino).

    Each device is a group with a `sampling rate`. Its `raw/channel_N` are samples × 1 counts, each
    with a `sensor`, as `load.py` of the maker's biosignalsnotebooks reads them.
    """
    with open_hdf5(path) as (file, arrays):
        matched = ((re.fullmatch(r"/([^/]+)/raw/channel_(\d+)", a.name), a) for a in arrays)
        found = {(match[1], int(match[2])): array for match, array in matched if match}
        if not found:
            raise InputError(
                "This HDF5 file is not one of OpenSignals.",
                "Export it as CSV, EDF or .mat.",
                kind=NO_EMG,
            )
        limits.check_shape(0, len(found), limits.MOST_COLUMNS)
        limits.check_values(sum(array.size for array in found.values()))
        limits.check_unpacked(sum(array.nbytes for array in found.values()))
        table = Table("OpenSignals HDF5", [], ragged=True)
        for (device, number), array in sorted(found.items()):
            name = _attribute(array, "label") or f"CH{number}"
            kind = kind_of_sensor(_attribute(array, "sensor") or "RAW")
            rate_hz = float(_attribute(file[device], "sampling rate") or 0) or None
            values = array[()].reshape(len(array)).astype(float)
            table.columns.append(Column(name, values, kind, rate_hz=rate_hz))
    return table


def _attribute(item: Any, key: str) -> str:
    """An HDF5 attribute as text. Older versions of OpenSignals store bytes."""
    value = item.attrs.get(key, "")
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
