"""The table of formats. A file is known by its first bytes, since names are often wrong."""

import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType

from avatar.recordings.formats import delimited
from avatar.recordings.table import limits
from avatar.recordings.table.model import NO_EMG, Table
from avatar.storage.text import decode_text
from decoders.errors import InputError
from decoders.registry import Registry, has, report


def _check(form: ModuleType) -> None:
    has("SUFFIXES", "matches", "read")(form)
    if not all(re.fullmatch(r"\.[^A-Z]+", suffix) for suffix in form.SUFFIXES):
        raise TypeError('its SUFFIXES are not like (".abc",)')


# In the order in which they are tried. Any other file is read as text.
FORMATS: Registry[ModuleType] = Registry(
    "format",
    "myoavatar.formats",
    {
        "wfdb": "avatar.recordings.formats.wfdb",  # first: its samples may start with any bytes
        "native": "avatar.recordings.formats.native",
        "npy": "avatar.recordings.formats.npy",
        "excel": "avatar.recordings.formats.excel",
        "matlab": "avatar.recordings.formats.matlab",
        "opensignals": "avatar.recordings.formats.opensignals",
        "edf": "avatar.recordings.formats.edf",
        "xdf": "avatar.recordings.formats.xdf",
        "wav": "avatar.recordings.formats.wav",
        "acq": "avatar.recordings.formats.acq",
        "c3d": "avatar.recordings.formats.c3d",
    },
    _check,
)


def known_suffixes() -> set[str]:
    """The endings of the files that can be read, in lower case and with their dot."""
    return {suffix for form in (*FORMATS.values(), delimited) for suffix in form.SUFFIXES}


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
    if suffix in _own_suffixes() and suffix not in delimited.SUFFIXES:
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


def _own_suffixes() -> set[str]:
    return {suffix for name in FORMATS.builtin for suffix in FORMATS[name].SUFFIXES}


def _matching(path: Path, head: bytes) -> Iterator[ModuleType]:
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
