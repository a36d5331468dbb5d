"""The table of formats. A file is known by its first bytes, since names are often wrong."""

import re
import warnings
from importlib import import_module
from pathlib import Path

from avatar.recordings.formats import delimited
from avatar.recordings.table import limits
from avatar.recordings.table.model import NO_EMG, Table
from avatar.storage.text import decode_text
from decoders.errors import InputError

# The modules here, in the order in which they are tried. Any other file is read as text.
FORMATS = (
    "wfdb",  # first, since its samples may start with any bytes
    "native",
    "npy",
    "excel",
    "matlab",
    "edf",
    "xdf",
    "wav",
    "acq",
    "c3d",
)
_MODULES = [import_module(f"{__package__}.{name}") for name in FORMATS]
SUFFIXES = {suffix for module in (*_MODULES, delimited) for suffix in module.SUFFIXES}


def read_table(path: Path) -> Table:
    """All the columns of a file, whatever its format."""
    if not path.is_file():
        raise InputError("This is a device or a pipe.", "Save the samples to a file first.")
    limits.check_file(path.stat().st_size)
    with path.open("rb") as file:
        head = file.read(4096)
    if not head:
        raise InputError("The file is empty.", "Record or export it again.", kind=NO_EMG)
    if table := _read_binary(path, head):
        return table
    suffix = path.suffix.lower()
    if suffix in SUFFIXES and suffix not in delimited.SUFFIXES:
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
    return delimited.read(path)


def _read_binary(path: Path, head: bytes) -> Table | None:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the readers check for themselves what matters
            return next((form.read(path) for form in _MODULES if form.matches(path, head)), None)
    except (InputError, MemoryError, PermissionError):
        raise
    except Exception as error:  # each library fails on a damaged file in ways of its own
        cause = " ".join(str(error).split())[:80] or type(error).__name__
        raise InputError(
            f"The file is damaged or cut short ({cause}).", "Copy or export it again."
        ) from error
