"""Vicon Nexus CSV: the Devices section, with its rate, device names, channels and units."""

import re
from collections.abc import Iterator
from itertools import islice

from avatar.recordings.table.layout import Layout
from avatar.recordings.table.model import COUNTER
from avatar.recordings.table.names import kind_on_device

_SECTION = re.compile(r'[\s"]*[A-Za-z][A-Za-z ]+[\s",;]*$')


def matches(head: list[str]) -> bool:
    """Whether there is a Devices section of frames."""
    return _start(head) is not None and any("frame" in line.lower() for line in head)


def clean(lines: Iterator[str], head: list[str]) -> Iterator[str]:
    """Keep only the Devices section: events come before it, and trajectories after."""
    start = _start(head) or 0
    yield from ("" for _ in islice(lines, start))
    yield from islice(lines, 5)
    for line in lines:
        if _SECTION.match(line):
            return
        yield line


def describe(layout: Layout, head: list[str]) -> None:
    """Take the rate, and put each device's name before its channels'."""
    layout.require_names()
    table = layout.table
    table.format = "Vicon Nexus"
    rows = [row for row in layout.above[: layout.names_row] if any(map(str.strip, row))]
    if len(rows) > 1 and re.fullmatch(r"\d+([.,]\d+)?", rate := rows[1][0].strip()):
        table.rate_hz = float(rate.replace(",", "."))
    device, devices = "", rows[2] if len(rows) > 2 else []
    for at, column in enumerate(table.columns):
        device = (devices[at].strip() if at < len(devices) else "") or device
        column.kind = kind_on_device(column.name, device, column.unit)
        if device and column.name and column.kind != COUNTER:
            column.name = f"{device.rpartition(' - ')[2]}.{column.name}"


def _start(head: list[str]) -> int | None:
    return next((at for at, t in enumerate(head) if t.strip(' \t\n",;').lower() == "devices"), None)
