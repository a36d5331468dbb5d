"""Reader for EDF, EDF+ and BDF files, with their BIDS sidecars.

`registry` lists it as `EDF`. Sidecars give the channels' types and the events, and outrank the
file's own. The folder reader uses `is_bids_recording` and `bids_entities` to pick its files.
"""

import csv
import json
import math
import re
from pathlib import Path

from avatar.base.text import decode_utf8
from avatar.recordings.formats.base import Format, cut_short, starts_with
from avatar.recordings.tabular.model import (
    EMG,
    MOST_COLUMNS,
    MUSCLE,
    Annotation,
    Column,
    Table,
    check_shape,
    check_values,
    listed,
)
from avatar.recordings.tabular.names import kind_of
from decoders.errors import InputError, typed
from decoders.extras import require

_START = rb"0 {7}.{160}\d\d\D\d\d\D.{10}\d+ |\xffBIOSEMI"


def _read_edf(path: Path) -> Table:
    """Every signal at its own rate, and the annotations."""
    edfio = require("edfio", "formats")
    with path.open("rb") as file:
        header = file.read(256)
    is_bdf = header.startswith(b"\xff")
    check_values(path.stat().st_size // (3 if is_bdf else 2))
    check_shape(0, int(header[252:256]), MOST_COLUMNS)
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
    if is_bids_recording(path):
        _add_sidecars(table, path)
    if header[192:197] in (b"EDF+D", b"BDF+D") and not edf.is_continuous:
        table.events = []
        table.warn(
            "The recording has breaks (EDF+D). Its pieces are joined, and its annotations, "
            "which would no longer fit, are not read.",
            "Export it as continuous EDF+ to keep them.",
        )
    return table


# BIDS sidecars


_DEEPEST = 4  # a table may stand as far up as the data set's root: sub-*/ses-*/emg


def is_bids_recording(path: Path) -> bool:
    """Whether a file is named as BIDS names one of EMG."""
    return path.name.startswith("sub-") and path.name.endswith(("_emg.edf", "_emg.bdf"))


def bids_entities(path: Path) -> dict[str, str]:
    """The pairs in a file's name, such as {"sub": "01", "task": "grasp"}."""
    return dict(part.split("-", 1) for part in path.stem.split("_") if "-" in part)


def _add_sidecars(table: Table, path: Path) -> None:
    """Take the channels' types and the events from BIDS tables, which outrank the file's own."""
    table.format = f"{table.format} in BIDS"
    # EDF keeps 16 characters of a name.
    described = {row.get("name", "")[:16].strip(): row for row in _rows(path, "channels")}
    bad = []
    for column in table.columns:
        row = described.get(column.name, {})
        if kind := row.get("type", "").upper():
            column.kind = EMG if kind == "EMG" else f"of type {kind}"
        if kind == "EMG" and row.get("status") == "bad":
            bad.append(column.name)
    if bad:
        table.warn(f"Marked as bad: {listed(bad)}.", typed("To leave it out, give --channels."))
    rows = [row for row in _rows(path, "events") if "onset" in row]
    key = "trial_type" if any("trial_type" in row for row in rows) else "value"
    events = [_event(row, key) for row in rows if key in row]
    table.events = events or table.events
    _add_export_details(table, path)


def _add_export_details(table: Table, path: Path) -> None:
    """What `export` adds: the length before EDF's padding, and whether the EMG was simulated."""
    if sidecar := _nearest_sidecar(path, "emg.json"):
        stored = json.loads(decode_utf8(sidecar.read_bytes(), sidecar.name)).get("StoredSamples")
        for column in table.columns if isinstance(stored, int) and stored > 0 else ():
            column.values = column.values[:stored]
    scans = (row for row in _rows(path, "scans") if row.get("filename", "").endswith(path.name))
    table.simulated |= any("simulated" in row.get("origin", "") for row in scans)


def _event(row: dict[str, str], key: str) -> Annotation:
    text = row.get("value", "") if row[key] == "cue" else row[key]
    if row.get("outcome") in ("interrupted", "skipped"):
        text = f"bad {text}"
    return Annotation(_seconds(row, "onset"), _seconds(row, "duration"), text)


def _nearest_sidecar(path: Path, ending: str) -> Path | None:
    """The side file that applies to a recording: the nearest whose name agrees with its own."""
    own = bids_entities(path).items()
    for folder in path.absolute().parents[:_DEEPEST]:
        found = (file for file in folder.glob(f"*{ending}") if not file.name.startswith("."))
        if fitting := [file for file in found if bids_entities(file).items() <= own]:
            return max(fitting, key=lambda file: len(file.name))
        if (folder / "dataset_description.json").exists():
            break
    return None


def _rows(path: Path, suffix: str) -> list[dict[str, str]]:
    """The rows of the table that applies to a recording, without their empty cells."""
    file = _nearest_sidecar(path, f"{suffix}.tsv")
    lines = decode_utf8(file.read_bytes(), file.name).split("\n") if file else []
    return [
        {key.strip(): cell.strip() for key, cell in row.items() if key and _is_filled(cell)}
        for row in csv.DictReader(lines, delimiter="\t")
    ]


def _is_filled(cell: str | None) -> bool:
    return (cell or "").strip() not in ("", "n/a")


def _seconds(row: dict[str, str], key: str) -> float:
    try:
        if math.isfinite(seconds := float(row.get(key, "0").replace(",", "."))):
            return seconds
    except ValueError:
        pass
    raise InputError(f"Its events.tsv has {row[key][:20]!r} as {key}.", "Write seconds there.")


EDF = Format((".edf", ".bdf"), starts_with(_START), _read_edf)
