"""The OpenBCI GUI's text. From version 5 it names its columns; before, it did not."""

import re

from avatar.recordings.table.layout import Layout
from avatar.recordings.table.model import COUNTER, EMG, TIME
from decoders.errors import InputError


def matches(head: list[str]) -> bool:
    """Whether the first lines name the maker."""
    return any("%openbci" in line.lower() for line in head[:8])


def describe(layout: Layout, head: list[str]) -> None:
    """Name the columns of an old version, and set the arrival times aside."""
    table = layout.table
    table.format = "OpenBCI GUI"
    if len(layout.numeric) < 2:
        raise InputError("It holds no samples.", "Record it again.")
    if not any("channel" in column.name.lower() for column in table.columns):
        _name_old_columns(layout, "\n".join(head[: len(layout.above)]))
    if table.rate_hz:
        # Stamped on arrival, in bursts: they would only cast doubt on the board's own rate.
        for column in table.columns:
            if column.kind == TIME or "timestamp" in column.name.lower():
                column.kind = "arrival time"


def _name_old_columns(layout: Layout, header: str) -> None:
    """An index, the channels, then three accelerometer or auxiliary columns, then the time."""
    index, *others = layout.table.columns
    index.name, index.kind = "Sample Index", COUNTER
    stated = re.search(r"(?i)number of channels\W+(\d+)", header)
    numbers = next((at for at, c in enumerate(others) if c.kind == TIME), len(layout.numeric) - 1)
    count = int(stated[1]) if stated else next((n for n in (16, 8, 4) if n <= numbers), numbers)
    for at, column in enumerate(others):
        if at < count:
            column.name, column.kind = f"EXG Channel {at}", EMG
        else:
            column.name, column.kind = "", TIME if at >= numbers else "accelerometer or auxiliary"
