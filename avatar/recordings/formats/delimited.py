"""Delimited text, plain or in a maker's dialect."""

from collections.abc import Iterable, Iterator
from importlib import import_module
from itertools import chain, islice
from pathlib import Path
from typing import TextIO

import numpy as np

from avatar.recordings.dialects import DIALECTS, brainflow
from avatar.recordings.table.layout import find_layout
from avatar.recordings.table.model import Table, spans
from avatar.recordings.table.rows import read_rows
from avatar.storage.text import STRAY_BYTES, encoding_of
from decoders.errors import InputError

SUFFIXES = (".csv", ".tsv", ".txt", ".lvm", ".dat", ".log", ".xls")  # some loggers call text .xls
_DIALECTS = [import_module(f"avatar.recordings.dialects.{name}") for name in DIALECTS]
HEAD_ROWS, HEAD_CHARACTERS = 250, 300_000
LONGEST_LINE = 1_000_000


def read(path: Path) -> Table:
    """The table in a text file of any usual encoding."""
    with path.open("rb") as raw:
        encoding = encoding_of(raw.read(1_000_000))
    with path.open(encoding=encoding, errors=STRAY_BYTES) as file:
        table = read_lines(chain.from_iterable(_batches(file)))
    texts = [text for column in table.columns for text in (column.name, *(column.words or ()))]
    odd = next((text for text in texts if not text.replace("µ", "").replace("°", "").isascii()), "")
    if odd and not encoding.startswith("utf"):
        table.warn(
            f"The text is not Unicode, and was read in code page {encoding}.",
            f"If {odd[:30]!r} is wrong, save the file as UTF-8.",
        )
    return table


def read_lines(lines: Iterator[str], whole_rows: bool = False) -> Table:
    """The table in some lines. With `whole_rows`, a short row is not taken for a torn one."""
    head = _head(lines)
    lines = chain(head, lines)
    dialect = next((dialect for dialect in _DIALECTS if dialect.matches(head)), None)
    if clean := getattr(dialect, "clean", None):
        lines = clean(lines, head)
    first = _head(lines)
    layout = find_layout(first)
    if dialect:
        dialect.describe(layout, head)
    else:
        titles = [n for n, row in enumerate(layout.above[: layout.names_row], 1) if any(row)]
        if titles and layout.names_row is None and len(titles) > 5:
            layout.table.warn(f"Skipped {spans('line', np.array(titles))}: not plain numbers.")
        elif titles:
            layout.table.notes.append(f"Not samples: {spans('line', np.array(titles))}.")
    if whole_rows:
        layout.narrowest = 1
    read_rows(layout, islice(chain(first, lines), len(layout.above), None))
    if not dialect:
        brainflow.recognise(layout.table)
    return layout.table


def _head(lines: Iterator[str]) -> list[str]:
    """The preamble, however long, and enough rows to tell how they are written."""
    head, size, rows = [], 0, 0
    for line in islice(lines, 10 * HEAD_ROWS):
        head.append(line)
        size += len(line)
        rows += line.lstrip(' \t",;+-')[:1].isdigit()
        if rows > HEAD_ROWS or size > HEAD_CHARACTERS * (1 if rows > 30 else 10):
            break
    return head


def _batches(file: TextIO) -> Iterator[Iterable[str]]:
    """The lines, many at a time, which is faster than one by one."""
    while text := file.read(LONGEST_LINE // 4):
        end = file.readline(LONGEST_LINE)
        if len(end) == LONGEST_LINE:
            raise InputError("A line is over the limit of 1 MB.", "Save it with one row a sample.")
        lines = (text + end).removesuffix("\n").split("\n")
        yield _with_whole_cells(lines) if '"' in text else lines


def _with_whole_cells(lines: list[str]) -> list[str]:
    """Put a quoted cell that holds a line break on one line."""
    for at in range(len(lines) - 1):
        if lines[at].count('"') % 2 and lines[at + 1].count('"') % 2:
            lines[at : at + 2] = f"{lines[at]} {lines[at + 1]}", ""
    return lines
