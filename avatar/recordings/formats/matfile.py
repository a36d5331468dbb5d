"""The variables of a MAT-file, loaded only once its sizes and framing have been checked."""

import io
import re
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

from avatar.recordings.formats.common import open_hdf5
from avatar.recordings.table import limits
from avatar.system.extras import require
from decoders.errors import InputError

MATRIX, COMPRESSED = 14, 15
_OBJECTS = (3, 16, 17)  # classes of array: objects, functions, and strings, tables or dates
_SPARSE, _PLAIN = 5, range(4, 16)  # the classes of array that hold text or numbers
_DATA_TYPES = (1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18)


def load(path: Path) -> dict[str, Any]:
    """The variables by name, with structs as dictionaries and needless axes dropped.

    Each is read on its own, so that one which only MATLAB can open spoils no other. It is None.
    """
    from scipy.io import loadmat, whosmat

    with path.open("rb") as file:
        header = file.read(128)
        if header.startswith(b"MATLAB 7.3"):
            return _load_hdf5(path)
        order = "<" if header[126:] == b"IM" else ">"
        variables, shapes, places = dict[str, Any](), {}, {}
        for at in _places(file, order):
            start = _unpacked(file, order, at, 1024)
            _, size, _, _, flags = struct.unpack_from(f"{order}5I", start)
            if flags & 0xFF in _OBJECTS:
                name = re.search(rb"[A-Za-z]\w*", start[24:])
                variables[name[0].decode() if name else "an object"] = None
            else:
                key, shapes[key], _ = whosmat(io.BytesIO(header + start))[0]
                places[key] = at, size + 8
        names = _wanted(shapes)
        limits.check_unpacked(sum(places[key][1] for key in names))
        for key in names:
            content = io.BytesIO(header + _unpacked(file, order, *places[key]))
            _check_tags(content, order, 136, 128 + places[key][1])  # damage there can crash SciPy
            variables[key] = loadmat(content, simplify_cells=True)[key]
    return variables


def _wanted(shapes: dict[str, tuple[int, ...]]) -> list[str]:
    """Beside `emg`, no other matrix: Ninapro's glove and inertial data are several times larger."""
    shapes = {name: shape for name, shape in shapes.items() if name[:1] not in "#_"}
    if "emg" not in map(str.lower, shapes):
        return list(shapes)
    return [n for n, shape in shapes.items() if n.lower() == "emg" or min(shape, default=1) <= 1]


def _load_hdf5(path: Path) -> dict[str, Any]:
    """Version 7.3 is an HDF5 file."""
    pymatreader = require("pymatreader", "formats")
    with open_hdf5(path) as (file, arrays):
        names = _wanted({name: getattr(item, "shape", ()) for name, item in file.items()})
        read = {*names, "#refs#"}  # cells keep their contents there
        limits.check_unpacked(sum(a.nbytes for a in arrays if a.name.split("/")[1] in read))
    variables = pymatreader.read_mat(path, variable_names=names)
    return {name: variables[name] for name in names if name in variables}


def _places(file: BinaryIO, order: str) -> Iterator[int]:
    """Where each variable starts."""
    at, length = 128, file.seek(0, io.SEEK_END)
    while at < length:
        file.seek(at)
        end = at + 8 + struct.unpack(f"{order}II", file.read(8))[1]
        if end > length:
            raise InputError("The file is cut short.", "Copy or export it again.")
        yield at
        at = end


def _unpacked(file: BinaryIO, order: str, at: int, most_bytes: int) -> bytes:
    """The first bytes of the variable that starts at `at`, as an uncompressed file has them."""
    file.seek(at)
    kind, size = struct.unpack(f"{order}II", tag := file.read(8))
    if kind == COMPRESSED:  # packing never doubles a size
        return zlib.decompressobj().decompress(file.read(min(size, 2 * most_bytes)), most_bytes)
    return tag + file.read(min(size, most_bytes - 8))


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
