"""The table of formats. A file is known by its first bytes, since names are often wrong."""

import re
import warnings
import zipfile
from collections.abc import Callable
from pathlib import Path

from avatar.recordings.formats import c3d, delimited, edf, matlab, native, xdf, xlsx
from avatar.recordings.table import limits
from avatar.recordings.table.model import Table
from avatar.storage.text import decode_text
from decoders.errors import InputError


def _read_zip(path: Path) -> Table:
    with zipfile.ZipFile(path) as archive:
        limits.check_archive(archive)
        names = archive.namelist()
    if any(name.startswith("xl/") for name in names):
        return xlsx.read(path)
    if any(name.endswith(".npy") for name in names):
        return native.read(path)
    raise InputError(
        "This archive is not a recording.", "Unpack it, and give a file or folder in it."
    )


# The suffixes, a pattern for the first bytes, and the reader.
FORMATS: tuple[tuple[str, bytes, Callable[[Path], Table]], ...] = (
    (".npz .xlsx .xlsm", rb"PK[\x03\x05]", _read_zip),
    (".npy", rb"\x93NUMPY", native.read_array),
    (".mat", rb"MATLAB \d\.\d MAT|.{124}(\x00[\x01\x02]IM|[\x01\x02]\x00MI)", matlab.read),
    (".edf .bdf", rb"0 {7}.{160}\d\d\D\d\d\D.{10}\d+ |\xffBIOSEMI", edf.read),
    (".xdf", rb"XDF:", xdf.read),
    (".c3d", rb"[\x01-\x08]\x50.{0,510}\x00", c3d.read),
)
TEXT_SUFFIXES = ".csv .tsv .txt .lvm .dat .log"
SUFFIXES = {*" ".join(suffixes for suffixes, _, _ in FORMATS).split(), *TEXT_SUFFIXES.split()}


def read_table(path: Path) -> Table:
    if not path.is_file():
        raise InputError("This is a device or a pipe.", "Save the samples to a file first.")
    limits.check_file(path.stat().st_size)
    with path.open("rb") as file:
        head = file.read(4096)
    if not head:
        raise InputError("The file is empty.", "Record or export it again.")
    for _, pattern, read in FORMATS:
        if re.match(pattern, head, re.DOTALL):
            return _guarded(read, path)
    suffix = path.suffix.lower()
    if suffix in SUFFIXES and suffix not in TEXT_SUFFIXES.split():
        raise InputError(
            f"It does not start as a {suffix} file does: it is damaged, or has the wrong ending.",
            "Copy or export it again.",
        )
    text = decode_text(head)
    if len(re.findall(r"[\x00-\x08\x0e-\x1a]", text)) > len(text) / 20:
        raise InputError(
            "This is not a known kind of recording.", "Export it as CSV, xlsx, EDF, C3D or .mat."
        )
    return delimited.read(path)


def _guarded(read: Callable[[Path], Table], path: Path) -> Table:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the readers check for themselves what matters
            return read(path)
    except (InputError, MemoryError, PermissionError):
        raise
    except Exception as error:  # each library fails on a damaged file in ways of its own
        cause = " ".join(str(error).split())[:80] or type(error).__name__
        raise InputError(
            f"The file is damaged or cut short ({cause}).", "Copy or export it again."
        ) from error
