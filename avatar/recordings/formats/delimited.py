"""Delimited text, such as CSV: from a file's lines to columns of numbers.

The lines are parsed in blocks, so that a large file is never held as text. Torn rows are skipped
and reported by their line numbers. Makers' variants are in `dialects`.
"""

import math
import re
import struct
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, count, groupby, islice
from pathlib import Path
from typing import TextIO

import msgspec
import numpy as np

from avatar.base.text import STRAY_BYTES, encoding_of
from avatar.recordings.formats.dialects import DIALECTS, describe_brainflow
from avatar.recordings.tabular.layout import Layout, clock_s, find_layout
from avatar.recordings.tabular.model import LABEL, MARKER, Column, Table, check_values, spans
from avatar.recordings.tabular.names import kind_of
from decoders.errors import InputError
from decoders.recording import Array

TEXT_SUFFIXES = (
    ".csv",
    ".tsv",
    ".txt",
    ".lvm",
    ".dat",
    ".log",
    ".xls",
)  # some loggers call text .xls
HEAD_ROWS, HEAD_CHARACTERS = 250, 300_000
LONGEST_LINE = 1_000_000


def read_delimited(path: Path) -> Table:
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
    """Parse delimited text, in any maker's dialect, into a table of all its columns.

    Args:
        lines: From the file's first line on, so that messages can give line numbers.
        whole_rows: True for a workbook, where a short row has empty cells and is not torn.
    """
    head = _head(lines)
    lines = chain(head, lines)
    dialect = next((dialect for dialect in DIALECTS if dialect.matches(head)), None)
    if dialect and dialect.clean:
        lines = dialect.clean(lines, head)
    first = _head(lines)
    layout = find_layout(first)
    if dialect:
        layout.table.format = dialect.name
        dialect.describe(layout, head)
    else:
        titles = [n for n, row in enumerate(layout.above[: layout.names_row], 1) if any(row)]
        if titles and layout.names_row is None and len(titles) > 5:
            layout.table.warn(f"Skipped {spans('line', np.array(titles))}: not plain numbers.")
        elif titles:
            layout.table.notes.append(f"Not samples: {spans('line', np.array(titles))}.")
    if whole_rows:
        layout.narrowest = 1
    _read_rows(layout, islice(chain(first, lines), len(layout.above), None))
    if not dialect:
        describe_brainflow(layout.table)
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


# Parsing the rows


BLOCK_CELLS, PIECE_ROWS = 20_000, 64
_JSON = msgspec.json.Decoder(list[float])
_SUMS = re.compile(r'(?i)[ "]*(total|sum|mean|average|min|max|sd|std|summe|mittelwert|gesamt)\b')


def _read_rows(layout: Layout, lines: Iterator[str]) -> None:
    """Fill the layout's table from `lines`, which start at its first sample."""
    table, parser = layout.table, _RowParser(layout)
    # These grow in place, so the file is never held twice.
    stores, numbers = [array("d") for _ in table.columns], array("i")
    first = len(layout.above) + 1
    while block := list(islice(lines, max(BLOCK_CELLS // len(stores), 16))):
        for values, kept in parser.parse(block, first):
            for store, column in zip(stores, values.T, strict=True):
                store.frombytes(column.tobytes())
            numbers.frombytes(kept.astype(np.intc).tobytes())
        check_values(len(numbers) * len(stores))
        first += len(block)
    table.lines = np.frombuffer(numbers, np.intc)
    for at, column in enumerate(table.columns):
        column.values = np.frombuffer(stores[at])
        if at in parser.words:
            _decode_words(layout, column, list(parser.words[at]))
    if parser.torn:
        table.warn(f"Skipped {spans('line', np.array(parser.torn))}: torn, or not samples.")


class _RowParser:
    """Turns lines into numbers, a block at once where it is regular, and else row by row."""

    def __init__(self, layout: Layout) -> None:
        self.layout, self.style, self.columns = layout, layout.style, layout.table.columns
        self.torn: list[int] = []
        self.words: dict[int, dict[str, int]] = {}
        self.converters: dict[int, Callable[[str], float]] = {}
        for at, column in enumerate(self.columns):
            kind = column.kind or kind_of(column.name, column.unit)
            if column.unit == "clock":
                self.converters[at] = clock_s
            elif at not in layout.numeric or kind in (LABEL, MARKER):
                self.words[at] = defaultdict(count().__next__)  # numbers each new text
                self.converters[at] = self.words[at].__getitem__

    def parse(self, block: list[str], first: int) -> Iterator[tuple[Array, Array]]:
        """Values and their line numbers. Only the pieces with something odd go the slow way."""
        if whole := self._quickly(block, first):
            yield whole
            return
        for at in range(0, len(block), PIECE_ROWS):
            piece = block[at : at + PIECE_ROWS]
            yield self._quickly(piece, first + at) or self._carefully(piece, first + at)

    def _quickly(self, block: list[str], first: int) -> tuple[Array, Array] | None:
        """Parse a block of equally wide rows at once; None if it has anything odd in it.

        Its longest run of numeric columns is a JSON list but for the brackets, and msgspec reads
        that twice as fast as NumPy reads text. The columns on either side are read one by one.
        """
        delimiter, comma = self.style.delimiter or " ", self.style.decimal == ","
        if self.style.delimiter is None:
            block = [" ".join(line.split()) for line in block]
        cells = block[0].split(delimiter)
        width, lines = len(cells), range(first, first + len(block))
        plain = [bool(cell.strip()) and at not in self.converters for at, cell in enumerate(cells)]
        runs = [list(run) for is_plain, run in groupby(range(width), plain.__getitem__) if is_plain]
        if (
            not (runs and self.layout.narrowest <= width <= len(self.columns))
            or (comma and (self.style.grouped or delimiter == ","))
            or {line.count(delimiter) for line in block} != {width - 1}
            or any(map(self._is_sums, block[-8:]))
        ):
            return None
        run = max(runs, key=len)
        *before, middle = _cut(block, str.split, delimiter, run[0])
        middle, *after = _cut(middle, str.rsplit, delimiter, width - 1 - run[-1])
        text = delimiter + delimiter.join(middle)
        text = (text.replace(",", ".") if comma else text).replace(delimiter, ",")
        try:
            numbers = _JSON.decode(f"[{(text.replace(',+', ',') if '+' in text else text)[1:]}]")
        except msgspec.DecodeError:
            return None
        if len(numbers) != len(block) * len(run) or any('"' in "".join(c) for c in before + after):
            return None
        values = np.empty((len(block), len(self.columns)), order="F")
        packed = struct.pack(f"{len(numbers)}d", *numbers)
        values[:, run[0] : run[-1] + 1] = np.frombuffer(packed).reshape(len(block), -1)
        for at, side in (*enumerate(before), *enumerate(after, run[-1] + 1)):
            values[:, at] = self._column(at, side, lines)
        for at in range(width, len(self.columns)):  # columns that have ended
            values[:, at] = self._column(at, [""], lines[:1])
        return values, np.arange(first, first + len(block))

    def _carefully(self, block: list[str], first: int) -> tuple[Array, Array]:
        """Parse row by row, skipping blank rows and noting those that are torn or text."""
        width = len(self.columns)
        rows, kept = [], []
        for number, line in enumerate(block, first):
            if not line.strip(' \t\n,;|"\0\x1a\xa0'):
                continue
            row = self.style.split(line)
            following = block[number - first + 1 :][:1]
            if self._is_torn(row, following) or self._is_text(row) or self._is_sums(line):
                self.torn.append(number)
            else:
                rows.append(row if len(row) == width else (row + [""] * width)[:width])
                kept.append(number)
        values = np.empty((len(rows), width), order="F")
        for at, cells in enumerate(zip(*rows, strict=True)):
            values[:, at] = self._column(at, cells, kept)
        return values, np.array(kept)

    def _is_torn(self, row: list[str], following: list[str]) -> bool:
        short, width = len(row) < self.layout.narrowest, len(self.columns)
        if not self.layout.table.ragged:
            return short or any(map(str.strip, row[width:]))
        # Columns that have ended do not come back, and notes stand apart from the samples.
        if short and any(len(self.style.split(line)) > len(row) for line in following):
            return True
        named = max((at + 1 for at, c in enumerate(self.columns) if c.name), default=width)
        return any(map(str.strip, row[named : named + 1]))

    def _is_sums(self, line: str) -> bool:
        """Whether it is a row of totals or means, as people put under a table in a spreadsheet."""
        return 0 not in self.words and bool(_SUMS.match(line))

    def _is_text(self, row: list[str]) -> bool:
        """A header repeated, a footer, or a message from the device."""
        cells = (row[at] for at in self.layout.numeric if at < len(row))
        words = numbers = 0
        for value in map(self.style.number, cells):
            if value is not None and not math.isnan(value):
                if not words:
                    return False
                numbers += 1
            words += value is None
        return words > numbers

    def _column(self, at: int, cells: Sequence[str], lines: Sequence[int]) -> list[float]:
        if at in self.converters:
            return list(map(self.converters[at], cells))
        if not any(cells):
            return [math.nan] * len(cells)
        try:
            if self.style.decimal == ".":
                return list(map(float, cells))
        except ValueError:
            pass
        known = {cell: self.style.number(cell) for cell in set(cells)}
        column, values = self.columns[at], []
        for cell, line in zip(cells, lines, strict=True):
            if (value := known[cell]) is None:
                column.unreadable += 1
                example = f"{cell.strip()[:30]!r} on line {line}"
                column.first_unreadable = column.first_unreadable or example
            values.append(math.nan if value is None else value)
        return values


def _cut(lines: list[str], split: Callable, delimiter: str, cuts: int) -> list[list[str]]:
    """Cut each line so many times from one end. Gives the pieces as `cuts` + 1 columns."""
    pieces = [piece for line in lines for piece in split(line, delimiter, cuts)] if cuts else lines
    return [pieces[at :: cuts + 1] for at in range(cuts + 1)]


def _decode_words(layout: Layout, column: Column, cells: list[str]) -> None:
    """A column that was read as text becomes numbers if that is all it held."""
    codes = column.values.astype(np.int32)
    numbers = [layout.style.number(cell) for cell in cells]
    if None not in numbers:
        column.values = np.array(numbers, float)[codes]
        return
    words: dict[str, int] = {}
    renumbered = []
    for text, number in zip(map(str.strip, cells), numbers, strict=True):
        if number is not None and text.lower() != "none":  # so that "1" and "1.0" are one label
            text = f"{number:.10g}" if math.isfinite(number) else ""
        renumbered.append(words.setdefault(text, len(words)))
    column.values, column.words = np.array(renumbered, np.int32)[codes], list(words)
