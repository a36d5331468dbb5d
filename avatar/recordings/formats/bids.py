"""BIDS: the tables beside an EDF or BDF file that give its channels' types and its events."""

import csv
import math
from pathlib import Path

from avatar.recordings.table.model import EMG, Event, Table, listed
from avatar.storage.text import decode_text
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
    described = {row.get("name", "")[:16].strip(): row for row in _rows(path, "channels")}
    bad = []
    for column in table.columns:
        row = described.get(column.name, {})  # EDF keeps 16 characters of a name
        if kind := row.get("type", "").upper():
            column.kind = EMG if kind == "EMG" else f"of type {kind}"
        if kind == "EMG" and row.get("status") == "bad":
            bad.append(column.name)
    if bad:
        table.warn(f"Marked as bad: {listed(bad)}.", typed("To leave it out, give --channels."))
    rows = _rows(path, "events")
    key = next((key for key in ("trial_type", "value") if any(key in row for row in rows)), None)
    events = [
        Event(_seconds(row, "onset"), _seconds(row, "duration"), row[key])
        for row in rows
        if key in row and "onset" in row
    ]
    table.events = events or table.events


def _rows(path: Path, suffix: str) -> list[dict[str, str]]:
    """The nearest table that applies to a recording, without its empty cells."""
    own = entities(path).items()
    for folder in path.absolute().parents[:_DEEPEST]:
        tables = [t for t in folder.glob(f"*{suffix}.tsv") if entities(t).items() <= own]
        if tables := [table for table in tables if not table.name.startswith(".")]:
            text = decode_text(max(tables, key=lambda table: len(table.name)).read_bytes())
            return [
                {key.strip(): cell.strip() for key, cell in row.items() if key and _is_filled(cell)}
                for row in csv.DictReader(text.split("\n"), delimiter="\t")
            ]
        if (folder / "dataset_description.json").exists():
            break
    return []


def _is_filled(cell: str | None) -> bool:
    return (cell or "").strip() not in ("", "n/a")


def _seconds(row: dict[str, str], key: str) -> float:
    try:
        if math.isfinite(seconds := float(row.get(key, "0").replace(",", "."))):
            return seconds
    except ValueError:
        pass
    raise InputError(f"Its events.tsv has {row[key][:20]!r} as {key}.", "Write seconds there.")
