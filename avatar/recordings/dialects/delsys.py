"""Delsys exports: EMGworks, Trigno Discover, and the CSV of the Delsys API's examples.

Channels run at their own rates, so the slower columns end early.
"""

import re

from avatar.recordings.table.layout import Layout
from avatar.recordings.table.model import EMG, OTHER_BODY_SIGNAL, TIME
from avatar.recordings.table.names import kind_of

_LABEL = re.compile(r"(?i)Label: *(.+?)\W+Sampling frequency:\W*(\d+(?:[.,]\d+)?(?:e[+-]?\d+)?)")
_RATE_IN_NAME = re.compile(r"(?i)\s*\((\d+(?:[.,]\d+)?) ?(hz)?\)")
_API = re.compile(r"(?i)EMG[^,;\t]*\(\d{3,}(?:[.,]\d+)? ?(?:hz)?\)")


def matches(head: list[str]) -> bool:
    """Whether the first lines have the marks of one of the three exports."""
    text = "\n".join(head[:12]).lower()
    marks = ("trigno discover", "x[s]", "x [s]")
    return any(mark in text for mark in marks) or bool(_LABEL.search(text) or _API.search(text))


def describe(layout: Layout, head: list[str]) -> None:
    """Give each column its sensor, kind and rate."""
    layout.require_names()
    table, text = layout.table, "\n".join(head[: len(layout.above)])
    stated = {name.casefold(): rate for name, rate in _LABEL.findall(text)}
    emgworks = bool(stated) or "x[s]" in text.lower().replace(" ", "")
    discover = "trigno discover" in text.lower()
    maker = "EMGworks" if emgworks else "Trigno Discover" if discover else "API"
    table.format, table.ragged = f"Delsys {maker}", True
    table.rate_hz = None if stated else table.rate_hz
    sensor, sensors = "", [] if emgworks else _sensors(layout)
    for at, column in enumerate(table.columns):
        sensor = (sensors[at].strip(" ,") if at < len(sensors) else "") or sensor
        rate = stated.get(column.name.casefold())
        if not emgworks and (found := _RATE_IN_NAME.search(column.name)):
            rate, column.name = found[1], _RATE_IN_NAME.sub("", column.name)
        column.rate_hz = float(rate.replace(",", ".")) if rate else column.rate_hz
        # The sensor's name says nothing of the channel: an "EMG 01" has accelerometers too.
        kind = kind_of(column.name.rpartition(":")[2], column.unit)
        if kind == EMG and kind_of(sensor) == OTHER_BODY_SIGNAL:
            kind = OTHER_BODY_SIGNAL
        if kind == TIME and "time series" in column.name.lower():
            column.unit = "s"
        column.kind = kind or ("" if column.name else "analysis results")
        if sensor and column.name:
            column.name = f"{sensor}: {column.name}"


def _sensors(layout: Layout) -> list[str]:
    """The row above the names that gives each sensor over its first column."""
    for row in layout.above[: layout.names_row or 0][::-1]:
        first = next((cell.strip().lower() for cell in row if cell.strip()), "")
        if first and not first.startswith("sensor mode"):
            return [] if first.endswith(":") else row
    return []
