"""The registry of file formats, and detection of a file's format.

`read_recording` calls `read_table`, which tries the binary `FORMATS` and falls back on delimited
text. A file is known by its first bytes, since names are often wrong.
"""

import re
import warnings
from collections.abc import Iterator
from pathlib import Path

from avatar.base.text import decode_text
from avatar.recordings.formats.arrays import NPY
from avatar.recordings.formats.base import Format
from avatar.recordings.formats.delimited import TEXT_SUFFIXES, read_delimited
from avatar.recordings.formats.edf import EDF
from avatar.recordings.formats.excel import EXCEL
from avatar.recordings.formats.instruments import ACQ, C3D, OPENSIGNALS, WAV, WFDB
from avatar.recordings.formats.matlab import MAT
from avatar.recordings.formats.native import NPZ
from avatar.recordings.formats.xdf import XDF
from avatar.recordings.tabular.model import NO_EMG, Table, check_file
from decoders.errors import InputError
from decoders.registry import Registry, has, report


def _check(form: Format) -> None:
    has("SUFFIXES", "matches", "read")(form)
    if not all(re.fullmatch(r"\.[^A-Z]+", suffix) for suffix in form.SUFFIXES):
        raise TypeError('its SUFFIXES are not like (".abc",)')


# In the order in which they are tried. Any other file is read as text.
FORMATS: Registry[Format] = Registry(
    "format",
    "myoavatar.formats",
    {
        "wfdb": WFDB,  # first: its samples may start with any bytes
        "native": NPZ,
        "npy": NPY,
        "excel": EXCEL,
        "matlab": MAT,
        "opensignals": OPENSIGNALS,
        "edf": EDF,
        "xdf": XDF,
        "wav": WAV,
        "acq": ACQ,
        "c3d": C3D,
    },
    _check,
)


def known_suffixes() -> set[str]:
    """The endings of the files that can be read, in lower case and with their dot."""
    return {suffix for form in FORMATS.values() for suffix in form.SUFFIXES} | {*TEXT_SUFFIXES}


def read_table(path: Path) -> Table:
    """Detect a file's format, and parse all its columns into a `Table`.

    Raises:
        InputError: If the file is empty, too large, damaged or of no known format.
    """
    if not path.is_file():
        raise InputError("This is a device or a pipe.", "Save the samples to a file first.")
    check_file(path.stat().st_size)
    with path.open("rb") as file:
        head = file.read(4096)
    if not head:
        raise InputError("The file is empty.", "Record or export it again.", kind=NO_EMG)
    if table := _read_binary(path, head):
        return table
    suffix = path.suffix.lower()
    if suffix in _own_suffixes() and suffix not in TEXT_SUFFIXES:
        raise InputError(
            f"It does not start as a {suffix} file does: it is damaged, or has the wrong ending.",
            "Copy or export it again.",
        )
    if re.match(rb"PK\x03\x04|\x1f\x8b", head):
        raise InputError(
            "This archive is not a recording.", "Unpack it, and give a file or folder in it."
        )
    text = decode_text(head)
    if len(re.findall(r"[\x00-\x08\x0e-\x1a]", text)) > len(text) / 20:
        header = f"If it is WFDB, put {path.stem}.hea beside it." if suffix == ".dat" else ""
        raise InputError(
            "This is not a known kind of recording.", header or "Export it as CSV, EDF or .mat."
        )
    return read_delimited(path)


def _own_suffixes() -> set[str]:
    return {suffix for name in FORMATS.builtin for suffix in FORMATS[name].SUFFIXES}


def _matching(path: Path, head: bytes) -> Iterator[Format]:
    """The formats that take the file for theirs, the likeliest first.

    A plug-in comes after ours, unless the file's ending is its alone: its files may be
    archives of a kind that one of ours would take.
    """
    suffix, plugins = path.suffix.lower(), FORMATS.plugins()
    first = [name for name in plugins if suffix in {*plugins[name].SUFFIXES} - _own_suffixes()]
    for name in dict.fromkeys([*first, *FORMATS.builtin, *plugins]):
        try:
            if FORMATS[name].matches(path, head):
                yield FORMATS[name]
        except Exception as error:
            if name not in plugins:
                raise
            report(FORMATS.fault(name, error))


def _read_binary(path: Path, head: bytes) -> Table | None:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the readers check for themselves what matters
            return next((form.read(path) for form in _matching(path, head)), None)
    except (InputError, MemoryError, PermissionError):
        raise
    except Exception as error:  # each library fails on a damaged file in ways of its own
        cause = " ".join(str(error).split())[:80] or type(error).__name__
        raise InputError(
            f"The file is damaged or cut short ({cause}).", "Copy or export it again."
        ) from error
