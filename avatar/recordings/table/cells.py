"""Cells of text as numbers and times, however a spreadsheet or a logger wrote them."""

import csv
import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

from decoders.errors import InputError

_MISSING = re.compile(r"(?i)|-+|n/?a|nan|null|none|\?|#[\w/]+[!?]?|[+-]?(inf(inity)?|∞)|ovf")
_CLOCK = re.compile(
    r"\[?(?:(\d{4})[-/.](\d\d?)[-/.](\d\d?)[ T]|\d\d?[-/. ]\w{1,9}[-/. ]\d{2,4},? )?"
    r"(?:(\d\d?):)??(\d\d?):(\d\d)(?:[.,](\d+))? ?([AP]M)?(?:Z|[+-]\d\d:?\d\d)?\]?"
)
_CLOCK_WITH_MS = re.compile(r"(\d\d:\d\d:\d\d):(\d{3})$")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}([, '’]\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}([. '’]\d{3})+(,\d*)?"),
}
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


@dataclass(frozen=True)
class Style:
    """How a file writes its rows. No delimiter means any run of spaces."""

    delimiter: str | None
    decimal: str = "."
    grouped: bool = True  # thousands may be set apart

    def split(self, line: str) -> list[str]:
        if '"' in line:
            line = line.strip("\n") if self.delimiter else line.strip()
            try:
                rows = csv.reader([line], delimiter=self.delimiter or " ", skipinitialspace=True)
                return next(rows)
            except csv.Error:
                pass
        return line.rstrip("\n").split(self.delimiter)

    def number(self, cell: str) -> float | None:
        """NaN for a cell that says it has no value; None for one that is not a number."""
        if not cell.isascii():
            cell = re.sub("[−–]", "-", unicodedata.normalize("NFKC", cell))
        cell = cell.strip(" \t\0\x1a")
        if not cell:
            return math.nan
        grouped = self.grouped or self.decimal in cell
        if grouped and _GROUPED[self.decimal].fullmatch(cell):
            cell = re.sub(rf"[^\d+{self.decimal}-]", "", cell)
        try:
            return None if "_" in cell else float(cell.replace(self.decimal, "."))
        except ValueError:
            return math.nan if _MISSING.fullmatch(cell) else None


def style_of(delimiter: str | None, rows: Iterable[list[str]]) -> Style:
    """Find the decimal mark from cells that allow only one reading."""
    cells = [unicodedata.normalize("NFKC", cell).strip() for row in rows for cell in row]
    cells = [cell.replace("−", "-") for cell in cells]
    cells = [cell for cell in cells if re.fullmatch(r"[+-]?[\d.,' ’]*\d([eE][+-]?\d+)?", cell)]
    clear = [cell for cell in cells if not _EITHER.fullmatch(cell)]
    commas = sum(bool(re.fullmatch(r"[^,]*,[^,.]*", cell)) for cell in clear)
    points = sum(bool(re.fullmatch(r"[^.]*\.[^,.]*", cell)) for cell in clear)
    either = [cell for cell in cells if "," in cell and _EITHER.fullmatch(cell)]
    if either and not commas and not points:
        # Thousands would come with smaller numbers too, written without the comma.
        if sum(cell.lstrip("+-").isdigit() for cell in cells) > len(either) / 2:
            raise InputError(
                f"'{either[0]}' may have a decimal comma or a thousands comma.",
                "Save the numbers without thousands separators.",
            )
        commas = 1
    if commas <= points and (points or not commas):
        return Style(delimiter)
    return Style(delimiter, ",", any("." in cell and "," in cell for cell in cells))


def maybe_thousands(rows: list[list[str]], numeric: list[int]) -> str:
    """A cell such as 1.234, where every point or comma in the rows could as well mark thousands."""
    cells = [row[at].strip() for row in rows for at in numeric if at < len(row)]
    marked = [cell for cell in cells if "." in cell or "," in cell]
    return marked[0] if marked and all(map(_EITHER.fullmatch, marked)) else ""


def clock_s(cell: str) -> float:
    """Seconds for a time of day, with or without a date; NaN for anything else."""
    found = _CLOCK.fullmatch(_CLOCK_WITH_MS.sub(r"\1.\2", cell.strip()))
    if not found:
        return math.nan
    year, month, day, hours, minutes, seconds, fraction, half = found.groups()
    hour = int(hours or 0) % 12 + 12 * (half == "PM") if half else int(hours or 0)
    try:
        # Days within a short cycle, so that a float keeps the microseconds.
        days = date(int(year), int(month), int(day)).toordinal() % 1000 if year else 0
    except ValueError:
        return math.nan
    return ((days * 24 + hour) * 60 + int(minutes)) * 60 + float(f"{seconds}.{fraction or 0}")
