"""The rows of a text table as columns of numbers, block by block."""

import math
import re
import struct
from array import array
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby, islice

import msgspec
import numpy as np

from avatar.recordings.table import limits
from avatar.recordings.table.cells import clock_s
from avatar.recordings.table.layout import Layout
from avatar.recordings.table.model import LABEL, MARKER, Column, spans
from avatar.recordings.table.names import kind_of
from decoders.recording import Array

BLOCK_CELLS, PIECE_ROWS = 20_000, 64
_JSON = msgspec.json.Decoder(list[float])
_SUMS = re.compile(r'(?i)[ "]*(total|sum|mean|average|min|max|sd|std|summe|mittelwert|gesamt)\b')


class _Words(dict[str, int]):
    """Numbers each new text."""

    def __missing__(self, cell: str) -> int:
        self[cell] = len(self)
        return self[cell]


def read_rows(layout: Layout, lines: Iterator[str]) -> None:
    """Fill the layout's table from `lines`, which start at its first sample."""
    table, parser = layout.table, _Parser(layout)
    # These grow in place, so the file is never held twice.
    stores, numbers = [array("d") for _ in table.columns], array("i")
    first = len(layout.above) + 1
    while block := list(islice(lines, max(BLOCK_CELLS // len(stores), 16))):
        for values, kept in parser.parse(block, first):
            for store, column in zip(stores, values.T, strict=True):
                store.frombytes(column.tobytes())
            numbers.frombytes(kept.astype(np.intc).tobytes())
        limits.check_values(len(numbers) * len(stores))
        first += len(block)
    table.lines = np.frombuffer(numbers, np.intc)
    for at, column in enumerate(table.columns):
        column.values = np.frombuffer(stores[at])
        if at in parser.words:
            _settle(layout, column, list(parser.words[at]))
    if parser.torn:
        table.warn(f"Skipped {spans('line', np.array(parser.torn))}: torn, or not samples.")


class _Parser:
    """Turns lines into numbers, a block at once where it is regular, and else row by row."""

    def __init__(self, layout: Layout) -> None:
        self.layout, self.style, self.columns = layout, layout.style, layout.table.columns
        self.torn: list[int] = []
        self.words: dict[int, _Words] = {}
        self.converters: dict[int, Callable[[str], float]] = {}
        for at, column in enumerate(self.columns):
            kind = column.kind or kind_of(column.name, column.unit)
            if column.unit == "clock":
                self.converters[at] = clock_s
            elif at not in layout.numeric or kind in (LABEL, MARKER):
                self.words[at] = _Words()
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
        run, before, after = max(runs, key=len), list[Sequence[str]](), list[Sequence[str]]()
        middle: Sequence[str] = block
        if count := run[0]:
            *before, middle = zip(*[line.split(delimiter, count) for line in middle], strict=True)
        if count := width - 1 - run[-1]:
            middle, *after = zip(*[line.rsplit(delimiter, count) for line in middle], strict=True)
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


def _settle(layout: Layout, column: Column, cells: list[str]) -> None:
    """A column that was read as text becomes numbers if that is all it held."""
    codes = column.values.astype(np.int32)
    numbers = [layout.style.number(cell) for cell in cells]
    if None not in numbers:
        column.values = np.array(numbers, float)[codes]
        return
    words = _Words()
    texts = (
        cell.strip() if number is None or cell.strip().lower() == "none" else _plain(number)
        for cell, number in zip(cells, numbers, strict=True)
    )
    column.values = np.array([words[text] for text in texts], np.int32)[codes]
    column.words = list(words)


def _plain(number: float) -> str:
    return f"{number:.10g}" if math.isfinite(number) else ""
