"""The layout of delimited text: its delimiter, decimal mark, header rows and first sample.

All of it is inferred from the first few hundred lines. `formats.delimited` then parses the rest.
"""

import csv
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from itertools import zip_longest

from avatar.recordings.tabular.model import MOST_COLUMNS, NO_EMG, TIME, Column, Table, check_shape
from avatar.recordings.tabular.names import is_unit, rate_hint, stated_rate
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
    """The `Style` of some rows. Its decimal mark comes from cells that allow only one reading."""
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


# Finding the header and the first sample


_DELIMITERS = ("\t", ";", "|", ",", None)  # a comma may also be a decimal mark, so it comes late
_HERTZ = re.compile(r"(?i)(-?\d+(?:[.,]\d+)?)\s?hz")
_DETAIL = re.compile(r"(?i)-?[\d.,]+(e[+-]?\d+)? ?(hz|s)|sensor mode.*")


@dataclass
class Layout:
    """How a text table is written, and what stands above its samples."""

    style: Style
    table: Table  # its columns have no values yet
    above: list[list[str]]  # the rows before the first sample
    names_row: int | None
    numeric: list[int]  # the columns that hold numbers in the first rows
    narrowest: int  # a row with fewer cells is torn

    def require_names(self) -> None:
        """For a maker's export, which always names its columns."""
        if self.names_row is None:
            raise InputError("It holds no samples under column names.", "Export it again.")


def find_layout(lines: list[str]) -> Layout:
    """Infer the layout of a text table from its first few hundred lines.

    Returns:
        The layout, whose table has named columns and any stated rate, but no values yet.

    Raises:
        InputError: If there are no rows of numbers, or the header does not fit them.
    """
    style, rows = _split(lines)
    kinds = [[_kind(style, cell) for cell in row] for row in rows]
    numbered = [row for row in kinds if "number" in row]
    if not numbered:
        texts = [(number, line.strip()) for number, line in enumerate(lines, 1) if line.strip()]
        example = "".join(f" Line {number} is {text[:40]!r}." for number, text in texts[-1:])
        raise InputError(
            f"It holds no samples as rows of numbers.{example}", "Export it again.", kind=NO_EMG
        )
    # The later rows, since a long preamble has numbers too.
    typical = numbered[len(numbered) // 2 :]
    widths = Counter(map(len, typical))
    width = widths.most_common(1)[0][0]
    check_shape(len(rows), width, MOST_COLUMNS)
    tallies = [Counter(column) for column in zip_longest(*typical, fillvalue="")][:width]
    numeric = [at for at, n in enumerate(tallies) if n["number"] > max(n["word"] / 3, n["clock"])]
    start, headers = _find_start(rows, kinds, numeric, width)

    names_row = next((at for at in headers if not _is_detail(rows[at])), None)
    names = [_name(cell) for cell in rows[names_row]] if names_row is not None else []
    if names and rows[names_row or 0][0].strip() == "#":
        names = names[1:] if len(names) > width else ["index", *names[1:]]
    filled = max(at for at, n in enumerate(tallies) if n[""] < len(typical) / 2 or not at) + 1
    if names and len(names) < filled:
        names = _fit_names(names, rows[start:], filled, names_row or 0)
    columns = [Column(name) for name in names + [""] * (width - len(names))]
    for column, tally in zip(columns, tallies, strict=False):
        if tally["clock"] > len(typical) / 2:
            column.kind, column.unit = TIME, "clock"
    for at in headers[: headers.index(names_row)] if names_row is not None else headers:
        for column, cell in zip(columns, rows[at], strict=False):
            if is_unit(cell) and column.unit != "clock":
                column.unit = cell.strip()
            elif found := _HERTZ.fullmatch(cell.strip()):
                column.rate_hz = max(float(found[1].replace(",", ".")), 0) or None
    preamble = [" ".join(row) for row in rows[:start]]
    table = Table("delimited text", columns, stated_rate(preamble), rate_hint(preamble))
    cell = maybe_thousands(rows[start:], numeric)
    if style.decimal in cell and (style.delimiter, style.decimal) != (",", "."):
        mark = "point" if style.decimal == "." else "comma"
        table.warn(
            f"Read {cell} as having a decimal {mark}.", "If it marks thousands, remove those."
        )
    common = [size for size, count in widths.items() if count >= max(len(typical) / 10, 2)]
    narrowest = min([filled, *(size for size in common if size > max(numeric, default=0))])
    return Layout(style, table, rows[:start], names_row, numeric, narrowest)


def _split(lines: list[str]) -> tuple[Style, list[list[str]]]:
    """The first delimiter that cuts most of the later lines into cells with numbers among them."""
    later = [line for line in lines if re.search(r"\d", line)]
    mostly_digits = [t for t in later if len(re.findall(r"\d", t)) > len(re.findall("[A-Za-z]", t))]
    if mostly_digits and mostly_digits[-1] in later[-3:]:
        later = mostly_digits
    later = later[len(later) // 2 :][:60]
    scores = {}
    for delimiter in _DELIMITERS:
        rows = [Style(delimiter).split(line)[:200] for line in later]
        lenient = Style(delimiter, ",", grouped=False)
        scores[delimiter] = sum(
            len(row) > 1 and any(_kind(lenient, cell) == "number" for cell in row) for row in rows
        )
    chosen = next((d for d in _DELIMITERS if scores[d] > len(later) / 2), "\t")
    if chosen == "," and all(
        re.fullmatch(r"\s*-?\d+,\d+( +-?\d+,\d+)+\s*", line) for line in later
    ):
        chosen = None
    rows = [Style(chosen).split(line) for line in lines]
    filled = [row for row in rows if any(map(str.strip, row))]
    return style_of(chosen, filled[len(filled) // 2 :]), rows


def _kind(style: Style, cell: str) -> str:
    value = style.number(cell)
    if value is None:
        return "word" if math.isnan(clock_s(cell)) else "clock"
    return "number" if math.isfinite(value) else ""


def _find_start(
    rows: list[list[str]], kinds: list[list[str]], numeric: list[int], width: int
) -> tuple[int, list[int]]:
    """The first row of samples, and the header rows above it, nearest first."""
    tallies = [Counter(row[at] for at in numeric if at < len(row)) for row in kinds]
    filled = [at for at, row in enumerate(rows) if any(map(str.strip, row))]
    sample = [tallies[at]["number"] > max(len(numeric) / 3, tallies[at]["word"]) for at in filled]
    runs = (i for i, at in enumerate(filled) if not tallies[at]["word"] and all(sample[i : i + 4]))
    first = next(runs, sample.index(True) if True in sample else len(filled) - 1)

    def is_header(at: int) -> bool:
        words, numbers = tallies[at]["word"], tallies[at]["number"]
        if re.match(r"\s*(%|#|//)", rows[at][0]) and len(rows[at]) not in (width, width + 1):
            return False
        if not numbers and _is_detail(rows[at]):
            return True
        if not any(map(str.isalpha, "".join(rows[at][i] for i in numeric if i < len(rows[at])))):
            return False
        return words > numbers and words + numbers >= min(len(numeric), max(len(numeric) / 2, 2))

    for index in (first - 1, first):
        if index >= 0 and _is_numbering(rows[filled[index] :][:2], numeric):
            return filled[index] + 1, [filled[index]]
    for index in range(first - 1, max(first - 6, -1), -1):
        if is_header(filled[index]):
            headers = [filled[index]]
            while _is_detail(rows[headers[-1]]) and index and is_header(filled[index - 1]):
                index -= 1
                headers.append(filled[index])
            # Above a lone column of numbers, a sentence or a setting is no header.
            outside_brackets = re.sub(r"\(.*\)|\[.*\]", "", rows[headers[-1]][0][:200])
            if len(numeric) > 1 or not re.search(r"[.!…]\s*$|[:=]", outside_brackets):
                return headers[0] + 1, headers
    # With no header, rows of digits just above are samples, perhaps torn ones.
    while first and tallies[filled[first - 1]]["number"] > tallies[filled[first - 1]]["word"]:
        first -= 1
    return filled[first], []


def _is_numbering(rows: list[list[str]], numeric: list[int]) -> bool:
    """A header such as "0,1,2,label", which pandas writes for columns with no names."""
    counted = []
    for row in rows:
        cells = [row[at].strip() for at in numeric if at < len(row)]
        numbers = [int(cell) for cell in cells if re.fullmatch(r"\d{1,4}", cell)]
        rising = len(numbers) >= 3 and numbers == list(range(numbers[0], numbers[0] + len(numbers)))
        plain = not any(re.fullmatch(r"[-+\d.,]+", cell) and not cell.isdigit() for cell in cells)
        counted.append(numbers[0] if rising and plain else -1)
    return counted in ([0, -1], [1, -1])


def _is_detail(row: list[str]) -> bool:
    """A row of units, rates or the like, under the names."""
    cells = [cell.strip() for cell in row if cell.strip()]
    details = sum(is_unit(cell) or bool(_DETAIL.fullmatch(cell)) for cell in cells)
    rates = any(re.fullmatch(r"[\d.,eE-]+ s", cell) for cell in cells)
    return rates or details > len(cells) / 2


def _name(cell: str) -> str:
    return " ".join(re.sub(r"^\s*(%|#|//)|[\x00-\x1f\x7f]", " ", cell).split())


def _fit_names(names: list[str], rows: list[list[str]], filled: int, row: int) -> list[str]:
    if len(names) == filled - 1 and [cells[0].strip() for cells in rows[:2] if cells] == ["1", "2"]:
        return ["row", *names]  # R gives its row numbers no name
    raise InputError(
        f"The header on line {row + 1} has {len(names)} names, but the rows have {filled} cells.",
        "Name every column; with decimal commas, separate the cells by semicolons.",
    )
