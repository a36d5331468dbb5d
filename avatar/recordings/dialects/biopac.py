"""Biopac AcqKnowledge text: each channel's name and unit stand on lines above the table."""

import re
from collections.abc import Iterator

from avatar.recordings.table.layout import Layout
from avatar.recordings.table.model import TIME
from avatar.recordings.table.names import SECONDS, fold
from avatar.recordings.table.preamble import stated_rate

_COUNT = re.compile(r"(?i)\W*(\d{1,4}) channels?\W*$")
_NUMBERED = re.compile(r"(?i)\W*(\w+\W+)?CH\d+(\W+CH\d+)*\W*$")
_SAMPLE_COUNTS = re.compile(r'(?i)[\s",;]*((\d+)( samples)?[\s",;]+)*\d+( samples)?[\s",;]*$')


def matches(head: list[str]) -> bool:
    """Whether the preamble states a channel count and a time a sample."""
    return _count_line(head) is not None and "sec/sample" in "".join(head[:12]).lower()


def clean(lines: Iterator[str], head: list[str]) -> Iterator[str]:
    """Blank the preamble, and the row under "CH1" that counts each channel's samples."""
    start = _described(head)[1]
    names_row = next((at for at in range(start, len(head)) if _NUMBERED.match(head[at][:999])), -2)
    for at, line in enumerate(lines):
        # Samples that are whole numbers too would come after a time.
        counts = at == names_row + 1 and _SAMPLE_COUNTS.match(line[:999]) and line.strip()[0] != "0"
        yield "" if at < start or counts else line


def describe(layout: Layout, head: list[str]) -> None:
    """Give the columns the preamble's names and units."""
    table, channels = layout.table, _described(head)[0]
    table.format, table.rate_hz = "Biopac AcqKnowledge text", stated_rate(head[:12])
    timed = len(layout.numeric) > len(channels)
    if timed:
        clock = table.columns[0]
        clock.kind, clock.unit = TIME, clock.name if fold(clock.name) in SECONDS else ""
    for column, (name, unit) in zip(table.columns[timed:], channels, strict=False):
        column.name, column.unit = name, unit


def _count_line(head: list[str]) -> int | None:
    return next((at for at, line in enumerate(head[:12]) if _COUNT.match(line[:99])), None)


def _described(head: list[str]) -> tuple[list[tuple[str, str]], int]:
    """Each channel's name and unit, and the index of the line after them."""
    first = (_count_line(head) or 0) + 1
    stop = first + 2 * int(re.findall(r"\d+", head[first - 1])[0])
    texts = [line.strip(' \t\n",;') for line in head[first:stop]]
    return list(zip(texts[::2], texts[1::2], strict=False)), stop
