"""LabVIEW measurement files (.lvm), in one segment or many."""

import re
from collections.abc import Iterator

from avatar.recordings.table.layout import Layout
from avatar.recordings.table.model import TIME

_NAMES = re.compile(r"(?i)\W*x_value")


def matches(head: list[str]) -> bool:
    """Whether the first lines name the format."""
    return any("labview measurement" in line.lower() for line in head[:8])


def clean(lines: Iterator[str], head: list[str]) -> Iterator[str]:
    """Keep the first row of names and the samples. Each segment may repeat its header."""
    named = False
    for line in lines:
        if not named and _NAMES.match(line):
            named = True
            yield line
        else:
            yield "" if re.match(r'"?(?!NaN)[A-Za-z*]', line) else line


def describe(layout: Layout, head: list[str]) -> None:
    """Mark the time columns, or take the rate from Delta_X where they are empty."""
    table = layout.table
    table.format = "LabVIEW"
    for column in table.columns:
        if _NAMES.match(column.name):
            column.kind, column.unit = TIME, "s"
    # Delta_X is rounded to six decimals, so times are the better source where there are any.
    rows = (layout.style.split(line) for line in head if line.lstrip('"').startswith("Delta_X"))
    step = next((row[1] for row in rows if len(row) > 1), "")
    if 0 not in layout.numeric and (step_s := layout.style.number(step.replace(",", "."))):
        table.rate_hz = 1 / step_s if step_s > 0 else None
