"""A session's CSV tables, and the log file that grows by whole records, so a crash tears none."""

import csv
import math
import os
import re
import zlib
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from io import FileIO
from pathlib import Path
from typing import Any

import numpy as np

from avatar.base.files import damaged
from avatar.base.text import cell, decode_text, defuse, is_untouched, read_rows, restore
from decoders.decision import Decision
from decoders.recording import Array
from decoders.writing import write_whole

SHOWN_FILE = "shown.jsonl.gz"
GZIP = 16 + zlib.MAX_WBITS  # zlib's `wbits` for a gzip stream


class Log:
    """Records wait in memory until `flush`. The file is not touched before it is opened."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.waiting: list[bytes] = []
        self._file: FileIO | None = None

    def add_line(self, line: str) -> None:
        """Add text that ends with a line break."""
        self.waiting.append(line.encode(errors="replace"))

    def open(self, kept_bytes: int | None = None) -> None:
        """Go on after the file's first `kept_bytes`; without them, replace it by what waits."""
        if kept_bytes is None and self.path.exists():
            write_whole(self.path, self._take())
        self._file = self.path.open("ab", buffering=0)
        if kept_bytes is not None:
            self._file.truncate(kept_bytes)

    def flush(self) -> None:
        """Write what waits, if the file is open."""
        if self._file:
            data = memoryview(self._take())
            while data:
                data = data[self._file.write(data) :]

    def close(self) -> None:
        """Make sure that what was written is on the disk."""
        if self._file and not self._file.closed:
            with suppress(OSError):
                os.fsync(self._file.fileno())
            self._file.close()

    def _take(self) -> bytes:
        data, self.waiting = b"".join(self.waiting), []
        return data


class GzipLog(Log):
    """A log in one gzip stream. What was flushed can be read even if the stream is never ended."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._packer = zlib.compressobj(wbits=GZIP)
        self._flush_mode = zlib.Z_SYNC_FLUSH

    def end(self) -> None:
        """Make the next flush the last, which leaves a file that any gzip program reads."""
        self._flush_mode = zlib.Z_FINISH

    def _take(self) -> bytes:
        data = super()._take()
        if not data and self._flush_mode != zlib.Z_FINISH:
            return b""
        return self._packer.compress(data) + self._packer.flush(self._flush_mode)


Trial = dict[str, Any]
TABLES = ("trials.csv", "decisions.csv", "arm.csv")
DERIVED_FILES = (*TABLES, SHOWN_FILE)  # those that follow from the EMG and the commands
DECISION_COLUMNS = ("time_s", "motion", "confidence", "effort", "parts", "levels", "squared")
_LIST_COLUMNS = ("parts", "levels")
_TEXT_COLUMNS = ("motion", "outcome", "flag", "servo")
_PART = re.compile(r"(.+?)=([^ =]+)(?: \+ |$)")


def read_lines(path: Path, closed: bool) -> list[str]:
    """The lines that are whole.

    A crash can leave half a last line. In a session that was `closed`, a last line without a line
    break is a spreadsheet's, and counts if it has all its cells.
    """
    *lines, last = decode_text(path.read_bytes()).split("\n")
    lines = [*filter(None, lines)]
    if closed and last and (not lines or _cell_count(last) >= _cell_count(lines[0])):
        lines.append(last)
    return lines


def read_trials(path: Path, closed: bool) -> list[Trial]:
    """A dict a row, in the order of the trials. An empty cell is None."""
    header, *rows = _rows(path, read_lines(path, closed), "trial")
    trials = [
        {key: _value(key, text) for key, text in zip(header, row, strict=True)} for row in rows
    ]
    # Sums or remarks that someone put under the table are not trials.
    return sorted((t for t in trials if isinstance(t["trial"], int)), key=lambda t: t["trial"])


def read_columns(path: Path, closed: bool) -> dict[str, Array]:
    """An array a column. An empty number is NaN."""
    lines = read_lines(path, closed)
    if not is_untouched(lines, "time_s"):
        rows = _rows(path, lines, "time_s")
        lines = [",".join(cell(restore(text)) if "," in text else text for text in r) for r in rows]
    header, *lines = lines
    texts = (*_TEXT_COLUMNS, *_LIST_COLUMNS)
    kinds = [(key, "O" if key in texts else "f8") for key in header.split(",")]
    if not all(key for key, _kind in kinds):
        raise damaged(str(path), "a column has no name")
    if path.name == "robot.csv":  # the one table with empty cells
        lines = [re.sub(r",(?=,|$)", ",nan", line) for line in lines]
    try:
        table = np.loadtxt(lines, kinds, None, ",", quotechar='"', ndmin=1) if lines else None
    except ValueError as error:
        raise damaged(str(path), str(error).partition(";")[0]) from error
    table = np.empty(0, kinds) if table is None else table
    return {
        key: _texts(table[key]) if key in _TEXT_COLUMNS else table[key].copy()
        for key, _kind in kinds
    }


def decision_line(time_s: float, decision: Decision) -> str:
    """A whole decision as a row of decisions.csv. Its numbers read back to the last bit."""
    parts = " + ".join(f"{name}={float(effort)!r}" for name, effort in decision.parts)
    levels = " ".join(repr(float(level)) for level in decision.levels)
    return (
        f"{time_s:.6f},{cell(decision.motion)},{float(decision.confidence)!r},"
        f"{float(decision.effort)!r},{parts and cell(parts)},{defuse(levels)},"
        f"{decision.squared:d}\n"
    )


def decision_at(columns: Mapping[str, Array], row: int, rate_hz: float) -> Decision:
    """The decision in one row of decisions.csv. Its `sample` counts from the session's start.

    Versions 1 and 2 stored no parts or levels, and version 1 no effort.
    """
    cells = {key: column[row] for key, column in columns.items()}
    parts, levels = (restore(cells.get(key, "")) for key in _LIST_COLUMNS)
    return Decision(
        round(cells["time_s"] * rate_hz),
        str(cells["motion"]),
        float(cells["confidence"]),
        float(cells.get("effort", 0)),
        tuple((name, float(effort)) for name, effort in _PART.findall(parts)),
        tuple(map(float, levels.split())),
        bool(cells.get("squared", False)),
    )


def checksum(trials: Iterable[Mapping[str, Any]], columns: Sequence[str]) -> str:
    """A short code for the values of trials, which is the same however they are written."""
    cells = (plain(trial.get(column)) for trial in trials for column in columns)
    return f"{zlib.crc32(chr(0).join(cells).encode(errors='replace')):08x}"


def plain(value: Any) -> str:
    """A value as text in which 1, 1.0 and "1" are alike, as they are to a spreadsheet."""
    try:
        return cell(float(value))
    except (TypeError, ValueError):
        return cell(value or None)


def _rows(path: Path, lines: list[str], first_column: str) -> list[list[str]]:
    try:
        rows = read_rows(lines, first_column)
    except csv.Error as error:
        raise damaged(str(path), str(error)) from error
    if not rows:
        raise damaged(str(path), "its header is missing")
    return rows


def _cell_count(line: str) -> int:
    return max(map(line.count, ",;\t"))


def _texts(cells: Array) -> Array:
    """A long column holds few different texts, so each is restored only once."""
    codes = {text: code for code, text in enumerate(set(cells))}
    texts = np.array([restore(text) for text in codes], str)
    return texts[np.fromiter(map(codes.__getitem__, cells), np.intp, len(cells))]


def _value(column: str, text: str) -> str | int | float | None:
    if column in _TEXT_COLUMNS or not text:
        return restore(text) or None
    for kind in (int, float):
        try:
            if math.isfinite(number := kind(text)):
                return number
        except ValueError:
            continue
    return restore(text)
