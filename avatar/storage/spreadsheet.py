"""Reading one of our own tables after a spreadsheet has saved it again."""

import csv
import re

_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+([eE][+-]?\d+)?")


def is_untouched(lines: list[str], first_column: str) -> bool:
    """Whether lines are still in our own dialect, so that a quick reader can take them."""
    plain_header = bool(lines) and lines[0].startswith(f"{first_column},") and lines[0][-1] != ","
    return plain_header and not any(line[0] in ',"' for line in lines)


def read_rows(lines: list[str], first_column: str) -> list[list[str]]:
    """The header and the rows under it, whatever the separator, quoting and decimal mark.

    Lines above the header, empty rows and unnamed columns at the end are dropped, and short rows
    are filled. Without a header that starts with `first_column`, the result is empty.
    """
    header = re.compile(rf'"?{first_column}"?([,;\t])', re.IGNORECASE)
    start = next((index for index, line in enumerate(lines) if header.match(line)), None)
    if start is None or not (found := header.match(lines[start])):
        return []
    names, *rows = csv.reader(lines[start:], delimiter=found[1])
    while not names[-1]:
        names.pop()
    width = len(names)
    whole = [(row + [""] * width)[:width] for row in rows if any(map(str.strip, row))]
    return [[name.lower() for name in names], *([*map(_with_point, row)] for row in whole)]


def _with_point(cell: str) -> str:
    return cell.replace(",", ".") if _DECIMAL_COMMA.fullmatch(cell) else cell
