"""Excel workbooks: a sheet's rows are read as lines of delimited text."""

from collections.abc import Iterator
from datetime import datetime, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

from avatar.recordings.formats.delimited import read_lines
from avatar.recordings.table.model import Table, listed
from avatar.system.extras import require
from decoders.errors import InputError


def read(path: Path) -> Table:
    openpyxl = require("openpyxl", "formats")
    with path.open("rb") as file:
        sheets = openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets
        for sheet in sheets:
            sheet.reset_dimensions()  # many writers state them wrongly
        sizes = {sheet: _rows_with_digits(sheet) for sheet in sheets}
        if not any(sizes.values()):
            raise InputError(
                "No sheet holds numbers.", "If they are formulas, save it in Excel first."
            )
        sheet = max(sheets, key=lambda one: (sizes[one], one.sheet_state == "visible"))
        table = read_lines(_lines(sheet), whole_rows=True)
    table.format = f"{table.format.replace('delimited text', 'table')} in xlsx"
    if others := [
        one.title for one in sheets if one is not sheet and sizes[one] > sizes[sheet] / 2
    ]:
        table.warn(
            f"Read the sheet {sheet.title!r}, not {listed(others, quote=repr)}. "
            "To read another, save it as a file of its own."
        )
    return table


def _rows_with_digits(sheet: Any) -> int:
    return sum(any(map(str.isdigit, line)) for line in islice(_lines(sheet), 500))


def _lines(sheet: Any) -> Iterator[str]:
    for row in sheet.iter_rows(values_only=True):
        yield "\t".join(map(_text, row)).rstrip("\t")


def _text(value: Any) -> str:
    if isinstance(value, datetime | time):
        return value.isoformat(timespec="microseconds")
    if isinstance(value, timedelta):
        return _text(datetime.min.replace(year=2000) + value)
    return "" if value is None else " ".join(str(value).split())
