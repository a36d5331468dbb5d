"""The variables of a MAT-file, loaded only once its sizes and framing have been checked."""

import io
import struct
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

from avatar.recordings.table import limits
from avatar.system.extras import require
from decoders.errors import InputError

MATRIX, COMPRESSED = 14, 15
_SPARSE, _PLAIN = 5, range(4, 16)  # the classes of array that hold text or numbers
_DATA_TYPES = (1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18)


@dataclass(frozen=True)
class _Element:
    """Where one variable is in a file of version 5 to 7."""

    order: str
    compressed: bool
    start: int
    stored_bytes: int
    unpacked_bytes: int


def load(path: Path) -> dict[str, Any]:
    """The variables by name, with structs as dictionaries and needless axes dropped."""
    from scipy.io import loadmat, whosmat

    with path.open("rb") as file:
        if file.read(10) == b"MATLAB 7.3":
            return _load_hdf5(path)
        file.seek(0)
        elements, found = _elements(file), whosmat(file)
        names = _wanted(found)
        elements = [e for e, (name, *_) in zip(elements, found, strict=False) if name in names]
        limits.check_unpacked(sum(element.unpacked_bytes for element in elements))
        for element in elements:
            _check(file, element)  # damage there can crash SciPy
        file.seek(0)
        variables = loadmat(file, simplify_cells=True, variable_names=list(names))
    return {name: variables[name] for name in names if name in variables}


def _wanted(found: Iterable[tuple[str, tuple[int, ...], str]]) -> list[str]:
    """Beside `emg`, no other matrix: Ninapro's glove and inertial data are several times larger."""
    shapes = {name: shape for name, shape, _ in found if not name.startswith("#")}
    if "emg" not in map(str.lower, shapes):
        return list(shapes)
    return [n for n, shape in shapes.items() if n.lower() == "emg" or min(shape, default=1) <= 1]


def _load_hdf5(path: Path) -> dict[str, Any]:
    """Version 7.3 is an HDF5 file."""
    h5py, pymatreader = require("h5py", "formats"), require("pymatreader", "formats")
    with h5py.File(path, "r") as file:
        links: dict[str, Any] = {}
        file.visititems_links(links.__setitem__)
        inside = [file[name] for name, link in links.items() if isinstance(link, h5py.HardLink)]
        arrays = [item for item in inside if isinstance(item, h5py.Dataset)]
        # HDF5 can point into other files. MATLAB never does.
        if len(inside) < len(links) or any(a.external or a.is_virtual for a in arrays):
            raise ValueError("it refers to data outside itself")
        names = _wanted((name, getattr(item, "shape", ()), "") for name, item in file.items())
        read = {*names, "#refs#"}  # cells keep their contents there
        limits.check_unpacked(sum(a.nbytes for a in arrays if a.name.split("/")[1] in read))
    variables = pymatreader.read_mat(path, variable_names=names)
    return {name: variables[name] for name in names if name in variables}


def _elements(file: BinaryIO) -> list[_Element]:
    header = file.read(128)
    order = "<" if header[126:] == b"IM" else ">"
    found, at, length = [], 128, file.seek(0, io.SEEK_END)
    while at < length:
        file.seek(at)
        kind, size = unpacked = struct.unpack(f"{order}II", file.read(8))
        if at + 8 + size > length:
            raise InputError("The file is cut short.", "Copy or export it again.")
        if kind == COMPRESSED:  # the first bytes inside state the whole size
            tag = zlib.decompressobj().decompress(file.read(min(size, 1024)), 8)
            unpacked = struct.unpack(f"{order}II", tag)
        found.append(_Element(order, kind == COMPRESSED, at + 8, size, unpacked[1]))
        at += 8 + size
    return found


def _check(file: BinaryIO, element: _Element) -> None:
    file.seek(element.start)
    if not element.compressed:
        _check_tags(file, element.order, element.start, element.start + element.stored_bytes)
        return
    stream = zlib.decompressobj()
    inside = stream.decompress(file.read(element.stored_bytes), element.unpacked_bytes + 16)
    if stream.unconsumed_tail:
        raise ValueError("a variable is larger than it states")
    _check_tags(io.BytesIO(inside), element.order, 8, len(inside))


def _check_tags(file: BinaryIO, order: str, at: int, stop: int) -> None:
    first, owed = True, 0  # whether an array's flags come next, and the parts that it still lacks
    while at + 8 <= stop:
        file.seek(at)
        kind, size = struct.unpack(f"{order}II", file.read(8))
        if kind >> 16:  # a small value, held in the tag itself
            kind, size = kind & 0xFFFF, 0
        if kind == MATRIX and owed <= 0:
            size = 0  # its parts follow, each with a tag
        elif kind not in _DATA_TYPES or at + 8 + size > stop:
            raise ValueError("a variable is garbled")
        elif first and size >= 4:
            owed = _parts_after(*struct.unpack(f"{order}I", file.read(4)))
        else:
            owed -= 1
        first, at = kind == MATRIX, at + 8 + size + -size % 8
    if owed > 0:
        raise ValueError("a variable is garbled")


def _parts_after(flags: int) -> int:
    """How many parts must follow these flags: shape, name, any indices, and the values."""
    kind, imaginary = flags & 0xFF, bool(flags & 0x800)
    if kind == _SPARSE:
        return 5 + imaginary
    return 3 + imaginary if kind in _PLAIN else 0
