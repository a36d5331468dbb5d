"""EDF, EDF+ and BDF, with annotations as cues."""

import re
from pathlib import Path

from avatar.recordings.formats import bids
from avatar.recordings.formats.common import cut_short
from avatar.recordings.table import limits
from avatar.recordings.table.model import EMG, MUSCLE, Annotation, Column, Table
from avatar.recordings.table.names import kind_of
from avatar.system.extras import require

SUFFIXES = (".edf", ".bdf")


def matches(path: Path, head: bytes) -> bool:
    """Whether it starts with an EDF or BDF header."""
    return bool(re.match(rb"0 {7}.{160}\d\d\D\d\d\D.{10}\d+ |\xffBIOSEMI", head, re.DOTALL))


def read(path: Path) -> Table:
    """Every signal at its own rate, and the annotations."""
    edfio = require("edfio", "formats")
    with path.open("rb") as file:
        header = file.read(256)
    is_bdf = header.startswith(b"\xff")
    limits.check_values(path.stat().st_size // (3 if is_bdf else 2))
    limits.check_shape(0, int(header[252:256]), limits.MOST_COLUMNS)
    edf = (edfio.read_bdf if is_bdf else edfio.read_edf)(
        path.read_bytes(), header_encoding="latin-1"
    )
    if edf.num_data_records < (stated := int(header[236:244])):
        raise cut_short(edf.num_data_records, stated, "records")
    table = Table("BDF" if is_bdf else "EDF", [])
    for signal in edf.signals:
        name, unit = signal.label.strip(), signal.physical_dimension
        kind = kind_of(name, unit)
        if kind in ("", MUSCLE) and kind_of(signal.transducer_type) == EMG:
            kind = EMG
        table.columns.append(Column(name, signal.data, kind, unit, signal.sampling_frequency))
    table.events = [
        Annotation(note.onset, note.duration or 0, note.text) for note in edf.annotations
    ]
    # How `export` marks a simulated session.
    table.simulated = any(re.match("origin:.*simulated", event.text) for event in table.events)
    if bids.is_recording(path):
        bids.add_sidecars(table, path)
    if header[192:197] in (b"EDF+D", b"BDF+D") and not edf.is_continuous:
        table.events = []
        table.warn(
            "The recording has breaks (EDF+D). Its pieces are joined, and its annotations, "
            "which would no longer fit, are not read.",
            "Export it as continuous EDF+ to keep them.",
        )
    return table
