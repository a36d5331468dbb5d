"""The `Format` interface of file readers, and helpers that several readers share.

Each binary format's module defines a `Format`, which `registry` lists. The helpers match magic
bytes, and open zip and HDF5 files safely.
"""

import logging
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from avatar.recordings.tabular.model import Table, check_unpacked
from decoders.errors import InputError
from decoders.extras import require


@dataclass(frozen=True)
class Format:
    """A binary file format. A plug-in may be a module with the same three members.

    Args:
        SUFFIXES: Its files' endings, in lower case and with the dot. They pick a folder's takes.
        matches: Whether a file is of this format, given its path and its first 4096 bytes.
        read: Gives a table of all the file's columns, or raises `InputError`.
    """

    SUFFIXES: tuple[str, ...]
    matches: Callable[[Path, bytes], bool]
    read: Callable[[Path], Table]


def starts_with(pattern: bytes) -> Callable[[Path, bytes], bool]:
    """A `Format.matches` for files whose first bytes match a regular expression."""
    return lambda path, head: bool(re.match(pattern, head, re.DOTALL))


def zip_members(path: Path, head: bytes) -> list[str]:
    """The names in a zip archive, which is refused if it would unpack too large. Else none."""
    if not head.startswith((b"PK\x03", b"PK\x05")):
        return []
    with zipfile.ZipFile(path) as archive:
        # zipfile never gives more bytes than a member declares.
        check_unpacked(sum(member.file_size for member in archive.infolist()))
        return archive.namelist()


@contextmanager
def open_hdf5(path: Path) -> Iterator[tuple[Any, list[Any]]]:
    """An open HDF5 file and all its datasets. One that points into other files is refused."""
    h5py = require("h5py", "formats")
    with h5py.File(path, "r") as file:
        links: dict[str, Any] = {}
        file.visititems_links(links.__setitem__)
        inside = [file[name] for name, link in links.items() if isinstance(link, h5py.HardLink)]
        arrays = [item for item in inside if isinstance(item, h5py.Dataset)]
        if len(inside) < len(links) or any(a.external or a.is_virtual for a in arrays):
            raise ValueError("it refers to data outside itself")
        yield file, arrays


def cut_short(held: int, stated: int, noun: str) -> InputError:
    """The error for a file that holds less than its header states."""
    return InputError(
        f"The file is cut short: it has {held} of its {stated} {noun}.", "Copy or export it again."
    )


@contextmanager
def silenced(library: str) -> Iterator[None]:
    """Keep a library from logging, as some print a traceback for a damaged file."""
    log = logging.getLogger(library)
    level = log.level
    log.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        log.setLevel(level)
