"""Text encodings, and CSV that is safe to open and save in a spreadsheet.

Sessions and exports write values with `cell`, and `read_rows` reads a table back even after a
spreadsheet has changed its separator or decimal mark.

JSON, TOML and BIDS tables are UTF-8 by definition: read them with `decode_utf8`. CSV has no stated
encoding, and instruments and spreadsheets write several: read it with `decode_text`.
"""

import codecs
import csv
import io
import locale
import re
from functools import lru_cache

from decoders.errors import InputError
from decoders.phrases import _

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
STRAY_BYTES = "myoavatar.stray"  # an error handler, for a Windows-1252 letter pasted into UTF-8


def decode_utf8(data: bytes, name: str) -> str:
    """UTF-8 text without any byte-order mark, and with every line end as a newline.

    Raises:
        InputError: If it is not UTF-8. `name` is what the message calls the file.
    """
    try:
        return io.TextIOWrapper(io.BytesIO(data), "utf-8-sig").read()
    except UnicodeDecodeError as error:
        cause = _("{file} is not UTF-8 text.", file=name)
        raise InputError(cause, _("Save it as UTF-8."), kind="damaged") from error


def _stray(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    stray = error.object[error.start : error.end]
    return stray.decode("cp1252", "replace") if error.encoding == "utf-8" else "\ufffd", error.end


codecs.register_error(STRAY_BYTES, _stray)


def encoding_of(head: bytes) -> str:
    """The encoding of a file that starts with `head`.

    Where it is not Unicode, that is this computer's Windows code page, or else Windows-1252.
    """
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # Only every other byte: a logger that lost power leaves whole runs of zeros.
    odd, even = head[1::2].count(0), head[::2].count(0)
    if abs(odd - even) > len(head) // 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(head)
    wrong = text.count("\ufffd")
    right = len(text) - len(text.encode("ascii", "ignore")) - wrong
    if wrong <= right / 2:
        return "utf-8"
    own = locale.getencoding().lower()
    return own if own.startswith("cp") and own != "cp65001" else "cp1252"


def decode_text(data: bytes) -> str:
    """Text in the encoding that `encoding_of` finds, with every line end as a newline."""
    plain = data.isascii() and b"\0" not in data
    text = data.decode("ascii" if plain else encoding_of(data), errors=STRAY_BYTES)
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


def defuse(text: str) -> str:
    """Prevent CSV formula injection with a leading apostrophe; `restore` takes it off."""
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text


def restore(text: str) -> str:
    """The text as it was before `defuse`."""
    return text.removeprefix("'")


def cell(value: str | int | float | None) -> str:
    """A value as one CSV cell: floats to six decimals, text defused and quoted, None as empty."""
    if isinstance(value, float):
        return repr(round(float(value), 6) + 0.0)
    if isinstance(value, str):
        return _text_cell(value)
    return "" if value is None else str(value)


@lru_cache(maxsize=1024)
def _text_cell(text: str) -> str:
    # One row a line, so that a torn last line can be told from a whole one.
    text = " ".join(defuse(text).splitlines())
    return '"' + text.replace('"', '""') + '"' if any(c in text for c in ',";') else text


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
