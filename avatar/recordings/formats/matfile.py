"""A look at a MAT-file's framing before SciPy reads it, since damage there can crash SciPy."""

import io
import struct
import zlib
from dataclasses import dataclass
from typing import BinaryIO

from decoders.errors import InputError

MATRIX, COMPRESSED = 14, 15
_DATA_TYPES = (1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18)


@dataclass(frozen=True)
class Element:
    """One variable."""

    order: str
    compressed: bool
    start: int
    stored_bytes: int
    unpacked_bytes: int


def elements(file: BinaryIO) -> list[Element]:
    header = file.read(128)
    if header.startswith(b"MATLAB 7.3"):
        raise InputError(
            "This is a version 7.3 MAT-file, which is not read.",
            "In MATLAB, load it and save it again with the option '-v7'.",
        )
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
        found.append(Element(order, kind == COMPRESSED, at + 8, size, unpacked[1]))
        at += 8 + size
    return found


def check(file: BinaryIO, element: Element) -> None:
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
    while at + 8 <= stop:
        file.seek(at)
        kind, size = struct.unpack(f"{order}II", file.read(8))
        if kind >> 16:  # a small value, held in the tag itself
            kind, size = kind & 0xFFFF, 0
        if kind == MATRIX:
            size = 0  # its parts follow, each with a tag
        elif kind not in _DATA_TYPES or at + 8 + size > stop:
            raise ValueError("a variable is garbled")
        at += 8 + size + -size % 8
