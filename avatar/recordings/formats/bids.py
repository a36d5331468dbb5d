"""BIDS: the tables beside an EDF or BDF file that give its channels' types and its events."""

import csv
import json
import math
from pathlib import Path

from avatar.recordings.table.model import EMG, Annotation, Table, listed
from avatar.storage.text import decode_utf8
from decoders.errors import InputError, typed

_DEEPEST = 4  # a table may stand as far up as the data set's root: sub-*/ses-*/emg


def is_recording(path: Path) -> bool:
    """Whether a file is named as BIDS names one of EMG."""
    return path.name.startswith("sub-") and path.name.endswith(("_emg.edf", "_emg.bdf"))


def entities(path: Path) -> dict[str, str]:
    """The pairs in a file's name, such as {"sub": "01", "task": "grasp"}."""
    return dict(part.split("-", 1) for part in path.stem.split("_") if "-" in part)


def add_sidecars(table: Table, path: Path) -> None:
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
    _add_our_own(table, path)


def _add_our_own(table: Table, path: Path) -> None:
    """What `export` adds: the length before EDF's padding, and whether the EMG was simulated."""
    if sidecar := _nearest(path, "emg.json"):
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


def _nearest(path: Path, ending: str) -> Path | None:
    """The side file that applies to a recording: the nearest whose name agrees with its own."""
    own = entities(path).items()
    for folder in path.absolute().parents[:_DEEPEST]:
        found = (file for file in folder.glob(f"*{ending}") if not file.name.startswith("."))
        if fitting := [file for file in found if entities(file).items() <= own]:
            return max(fitting, key=lambda file: len(file.name))
        if (folder / "dataset_description.json").exists():
            break
    return None


def _rows(path: Path, suffix: str) -> list[dict[str, str]]:
    """The rows of the table that applies to a recording, without their empty cells."""
    file = _nearest(path, f"{suffix}.tsv")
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
