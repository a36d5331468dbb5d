"""A bare NumPy array."""

import math
from pathlib import Path
from typing import IO

import numpy as np
from numpy.lib import format as npy

from avatar.recordings.formats.variables import table_of
from avatar.recordings.table import limits
from avatar.recordings.table.model import Table
from decoders.errors import InputError
from decoders.recording import Array

SUFFIXES = (".npy",)


def matches(path: Path, head: bytes) -> bool:
    """Whether it starts with NumPy's mark."""
    return head.startswith(b"\x93NUMPY")


def read(path: Path) -> Table:
    """The array's columns, or its named fields."""
    with path.open("rb") as file:
        array = load(file, "array")
    fields = {name: array[name] for name in array.dtype.names or ()}
    return table_of("NumPy array", fields or {"array": array})


def peek(file: IO[bytes]) -> tuple[tuple[int, ...], np.dtype]:
    """An array's shape and type, from its header alone."""
    old = npy.read_magic(file) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(file)
    file.seek(0)
    return shape, dtype


def load(file: IO[bytes], name: str) -> Array:
    """An array, unless it is too large or could run code."""
    shape, dtype = peek(file)
    if dtype.hasobject:
        raise InputError(
            f"Its '{name}' holds pickled objects, which could run code and are never opened.",
            "Save plain arrays, and names as strings.",
        )
    limits.check_values(math.prod(shape))
    limits.check_unpacked(math.prod(shape) * dtype.itemsize)
    return npy.read_array(file, allow_pickle=False)
