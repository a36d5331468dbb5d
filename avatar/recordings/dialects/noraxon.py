"""Noraxon exports: MR3 and MR4 (a row of keys over a row of values), and MyoResearch XP."""

import re
from itertools import pairwise

from avatar.recordings.table.layout import Layout
from avatar.recordings.table.names import fold


def matches(head: list[str]) -> bool:
    """Whether the first lines name the maker or its key for the start time."""
    text = "\n".join(head[:12]).lower()
    return any(mark in text for mark in ("begin_time", "begin time", "noraxon", "myoresearch"))


def describe(layout: Layout, head: list[str]) -> None:
    """Take the rate, and a lone channel's name, from the keys and values."""
    layout.require_names()
    table = layout.table
    table.format = "Noraxon"
    facts: dict[str, str] = {}
    for keys, values in pairwise(row for row in layout.above if any(row)):
        if "frequency" in map(fold, keys[1:]):
            facts = dict(zip(map(fold, keys), values, strict=False))
    if stated := facts.get("frequency", "").strip():
        found = re.fullmatch(r"(?i)(\d+(?:[.,]\d+)?(?:e[+-]?\d+)?) ?(hz)?", stated)
        table.rate_hz = float(found[1].replace(",", ".")) if found else None
    for column in table.columns:
        if fold(column.name) == "time":
            column.unit = column.unit or "s"
        elif fold(column.name) == "value":  # one file a channel
            column.name = facts.get("name") or column.name
            column.unit = facts.get("units", "")
