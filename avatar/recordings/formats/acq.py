"""Biopac AcqKnowledge's own files, with their event markers as cues."""

from pathlib import Path

from avatar.recordings.formats.common import silenced
from avatar.recordings.table import limits
from avatar.recordings.table.model import Annotation, Column, Table
from avatar.system.extras import require

SUFFIXES = (".acq",)


def matches(path: Path, head: bytes) -> bool:
    """Whether it has the ending, and a revision number in either byte order."""
    revisions = (int.from_bytes(head[2:6], order) for order in ("little", "big"))
    return path.suffix.lower() in SUFFIXES and any(30 <= number < 1000 for number in revisions)


def read(path: Path) -> Table:
    """Every channel at its own rate, in its own unit."""
    bioread = require("bioread", "biopac")
    with silenced("bioread"):
        if not (described := bioread.read_headers(str(path))):
            raise ValueError("its headers cannot be read")
        limits.check_shape(0, len(described.channels), limits.MOST_COLUMNS)
        limits.check_values(sum(abs(channel.point_count) for channel in described.channels))
        if described.event_markers is None:  # they follow the samples
            raise ValueError("it ends before its markers")
        file = bioread.read(str(path))
    table = Table("Biopac AcqKnowledge", [])
    for channel in file.channels:
        column = Column(channel.name.strip(), channel.data.astype(float), unit=channel.units)
        column.rate_hz = float(f"{channel.samples_per_second:.8g}")
        table.columns.append(column)
    table.events = [
        Annotation(marker.sample_index / file.samples_per_second, 0, marker.text)
        for marker in file.event_markers
        if marker.type_code != "apnd"  # only where recording went on after a stop
    ]
    return table
