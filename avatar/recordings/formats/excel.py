"""Reader for Excel workbooks (.xlsx, .xlsm and .xls).

`registry` lists it as `EXCEL`. The sheet with the most rows of numbers is turned into tab-separated
lines and parsed by `delimited.read_lines`.
"""

import io
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime, time, timedelta
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from avatar.recordings.formats.base import Format, zip_members
from avatar.recordings.formats.delimited import read_lines
from avatar.recordings.tabular.model import NO_EMG, Table, listed
from decoders.errors import InputError
from decoders.extras import require

_OLD = b"\xd0\xcf\x11\xe0"
_OLD_MOST_ROWS = 65_536


class _Sheet(NamedTuple):
    title: str
    visible: bool
    rows: Callable[[], Iterable[Iterable[Any]]]


def _is_excel(path: Path, head: bytes) -> bool:
    """Whether it is an old Office file, or an archive with a workbook in it."""
    return head.startswith(_OLD) or any(name.startswith("xl/") for name in zip_members(path, head))


def _read_excel(path: Path) -> Table:
    """The sheet with the most rows of numbers."""
    with path.open("rb") as file:
        old = file.read(len(_OLD)) == _OLD
        file.seek(0)
        sheets = _old_sheets(file) if old else _new_sheets(file)
        sizes = {sheet: _rows_with_digits(sheet) for sheet in sheets}
        if not any(sizes.values()):
            raise InputError(
                "No sheet holds numbers.",
                "If they are formulas, save it in Excel first.",
                kind=NO_EMG,
            )
        sheet = max(sheets, key=lambda one: (sizes[one], one.visible))
        table = read_lines(_lines(sheet), whole_rows=True)
    table.format = f"{table.format.replace('delimited text', 'table')} in xls{'' if old else 'x'}"
    others = [one.title for one in sheets if one is not sheet and sizes[one] > sizes[sheet] / 2]
    if others:
        table.warn(
            f"Read the sheet {sheet.title!r}, not {listed(others, quote=repr)}.",
            "To read another, save it as a file of its own.",
        )
    if old and table.lines is not None and _OLD_MOST_ROWS in table.lines[-1:]:
        table.warn("The sheet is full, so Excel may have cut the recording.", "Export it as CSV.")
    return table


def _new_sheets(file: BinaryIO) -> list[_Sheet]:
    book = require("openpyxl", "formats").load_workbook(file, read_only=True, data_only=True)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # many writers state them wrongly
    return [
        _Sheet(s.title, s.sheet_state == "visible", partial(s.iter_rows, values_only=True))
        for s in book.worksheets
    ]


def _old_sheets(file: BinaryIO) -> list[_Sheet]:
    xlrd = require("xlrd", "formats")
    book = xlrd.open_workbook(file_contents=file.read(), logfile=io.StringIO(), ragged_rows=True)

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return None  # its value is the error's number
        whole = cell.ctype == xlrd.XL_CELL_NUMBER and cell.value.is_integer()
        return int(cell.value) if whole else cell.value

    def rows(sheet: Any) -> Iterator[Iterable[Any]]:
        return (map(value, row) for row in sheet.get_rows())

    return [_Sheet(s.name, not s.visibility, partial(rows, s)) for s in book.sheets()]


def _rows_with_digits(sheet: _Sheet) -> int:
    return sum(any(map(str.isdigit, line)) for line in islice(_lines(sheet), 500))


def _lines(sheet: _Sheet) -> Iterator[str]:
    for row in sheet.rows():
        yield "\t".join(map(_text, row)).rstrip("\t")


def _text(value: Any) -> str:
    if isinstance(value, datetime | time):
        return value.isoformat(timespec="microseconds")
    if isinstance(value, timedelta):
        return _text(datetime.min.replace(year=2000) + value)
    return "" if value is None else " ".join(str(value).split())


EXCEL = Format((".xlsx", ".xlsm", ".xls"), _is_excel, _read_excel)
