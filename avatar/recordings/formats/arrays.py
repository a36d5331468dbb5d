"""Reader for NumPy .npy files, and detection of the EMG among named arrays.

The MAT-file and .npz readers also pass their variables to `table_of_arrays`. `load_npy` checks an
array's size before loading it, and refuses pickled data.
"""

import math
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from avatar.recordings.formats.base import Format, starts_with
from avatar.recordings.tabular.model import (
    EMG,
    LABEL,
    MUSCLE,
    NO_EMG,
    RATE,
    Column,
    Table,
    check_shape,
    check_unpacked,
    check_values,
    listed,
    matrix_table,
)
from avatar.recordings.tabular.names import kind_of
from decoders.errors import InputError
from decoders.recording import Array


def _read_npy(path: Path) -> Table:
    """The array's columns, or its named fields."""
    with path.open("rb") as file:
        array = load_npy(file, "array")
    fields = {name: array[name] for name in array.dtype.names or ()}
    return table_of_arrays("NumPy array", fields or {"array": array})


def npy_header(file: IO[bytes]) -> tuple[tuple[int, ...], np.dtype]:
    """An array's shape and type, from its header alone."""
    old = npy.read_magic(file) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(file)
    file.seek(0)
    return shape, dtype


def load_npy(file: IO[bytes], name: str) -> Array:
    """An array, unless it is too large or could run code."""
    shape, dtype = npy_header(file)
    if dtype.hasobject:
        raise InputError(
            f"Its '{name}' holds pickled objects, which could run code and are never opened.",
            "Save plain arrays, and names as strings.",
        )
    check_values(math.prod(shape))
    check_unpacked(math.prod(shape) * dtype.itemsize)
    return npy.read_array(file, allow_pickle=False)


# Named arrays


_RATE_NAMES = ("sf", "sr")  # too short to be trusted as a column's name
_NAME_LISTS = ("description", "chan", "name", "muscle", "label", "column", "header")
SHORTEST = 20  # a vector with fewer values is a setting, not a signal


def table_of_arrays(format: str, variables: dict[str, Any]) -> Table:
    """Find the EMG among named arrays, with any labels, times, channel names and rate.

    The EMG is the array called `emg`, else the only likely matrix, else vectors of one length.

    Args:
        format: The format's name, for the recording's notes.
        variables: Arrays, numbers and texts by name. Anything else is passed over.

    Raises:
        InputError: If it is not clear which is the EMG.
    """
    arrays = {name: _array(value) for name, value in variables.items()}
    numbers = {name: array for name, array in arrays.items() if array.dtype.kind in "biuf"}
    texts = {name: array for name, array in arrays.items() if array.dtype.kind == "U"}
    if not (names := _signal_names(numbers)):
        raise InputError(
            f"It holds {listed(variables) or 'nothing'}, and it is not clear which is the EMG.",
            "Save that as 'emg', a plain matrix of samples × channels.",
            kind=NO_EMG,
        )
    if len(names) == 1:
        table = _of_matrix(format, names[0], numbers.pop(names[0]), texts)
    else:
        table = Table(format, [Column(name, numbers.pop(name)) for name in names])
    signals = list(table.columns)
    _add_vectors(table, numbers | texts)
    for name, array in numbers.items():
        if kind_of(name) != RATE and name.lower() not in _RATE_NAMES:
            continue
        if array.size == 1:
            table.rate_hz = float(array.item())
        elif array.shape == (len(signals),):  # one a channel, as EMGworks saves them
            for column, rate_hz in zip(signals, array.tolist(), strict=True):
                column.rate_hz = float(rate_hz)
    return table


def as_samples(emg: Array) -> Array:
    """Return an array as contiguous (samples, channels); a vector becomes one channel.

    Raises:
        InputError: If it is not numeric, has other than one or two axes, or is too large.
    """
    if emg.dtype.kind not in "iuf" or emg.ndim not in (1, 2):
        raise InputError(
            f"Its EMG is {emg.dtype.name} of shape {emg.shape}.",
            "Save numbers, samples × channels.",
        )
    emg = emg[:, None] if emg.ndim == 1 else emg
    check_shape(*emg.shape)
    return np.ascontiguousarray(emg, emg.dtype.newbyteorder("="))


def _array(value: Any) -> Array:
    """Numbers or texts as an array, with no needless axis. Anything else has no such type."""
    if isinstance(value, list) or getattr(value, "dtype", None) == np.dtype(object):
        cells = value if isinstance(value, list) else value.ravel().tolist()
        if len(cells) == 1:
            return _array(cells[0])
        plain = all(isinstance(cell, str) or getattr(cell, "size", 1) == 0 for cell in cells)
        return np.array([c if isinstance(c, str) else "" for c in cells] if plain else None)
    known = isinstance(value, np.ndarray | np.generic | int | float | str)
    return np.squeeze(value) if known else np.array(None)


def _signal_names(numbers: dict[str, Array]) -> list[str]:
    """The one array of EMG, or several vectors of one length. None where it is not clear."""
    if exact := [name for name in numbers if name.lower() == "emg"]:
        return exact[:1]
    large = [name for name, array in numbers.items() if array.size >= SHORTEST or array.ndim > 1]
    likely = [name for name in large if kind_of(name) in ("", EMG, MUSCLE)]
    named = [name for name in likely if "emg" in name.lower() and numbers[name].size > 99]
    matrices = [name for name in large if numbers[name].ndim > 1]
    if len(matrices) > 1:
        matrices = [name for name in matrices if name in likely]
    names = named or matrices or likely
    shapes = {numbers[name].shape for name in names}
    return names if len(names) == 1 or (len(shapes) == 1 and len(shapes.pop()) == 1) else []


def _of_matrix(format: str, name: str, matrix: Array, texts: dict[str, Array]) -> Table:
    turned = matrix.ndim == 2 and matrix.shape[1] > matrix.shape[0]
    samples = as_samples(matrix.T if turned else matrix)
    lists = (key for word in _NAME_LISTS for key in texts if word in key.lower())
    key = next((key for key in lists if texts[key].size == samples.shape[1]), None)
    names = [text.strip() for text in texts.pop(key).ravel().tolist()] if key else []
    table = matrix_table(format, samples, names, EMG if name.lower() == "emg" else "")
    if "units" in texts and texts["units"].size == samples.shape[1]:
        for column, unit in zip(table.columns, texts["units"].ravel().tolist(), strict=True):
            column.unit = unit.strip()
    table.notes.append(f"The samples are from '{name}'{', one row a channel' * turned}.")
    return table


def _add_vectors(table: Table, arrays: dict[str, Array]) -> None:
    """Add those as long as the EMG. Labels may be a few samples short, as some of Ninapro's are."""
    samples = len(table.columns[0].values)
    if not any(kind_of(name) == LABEL and array.size > 1 for name, array in arrays.items()):
        # One label for the whole file, as where each take has its own.
        arrays = arrays | {
            name: np.repeat(array, samples)
            for name, array in arrays.items()
            if array.size == 1 and name.lower() in ("gesture", "label", "class")
        }
    vectors = {
        name: array
        for name, array in arrays.items()
        if array.ndim == 1 and abs(len(array) - samples) <= 0.01 * samples
    }
    length = min([samples, *(len(v) for name, v in vectors.items() if kind_of(name) == LABEL)])
    if length < samples:
        table.warn(f"The last {samples - length} samples have no label, and are dropped.")
        table.matrix = None if table.matrix is None else table.matrix[:length]
    for name, array in vectors.items():
        kind = kind_of(name)
        column = Column(name, array, "other variable" if kind in ("", MUSCLE, EMG) else kind)
        if array.dtype.kind == "U":
            words: dict[str, int] = {}  # in the order in which they come, as in a text file
            column.values = np.array([words.setdefault(w, len(words)) for w in array.tolist()])
            column.words = list(words)
        elif array.dtype.kind == "b":
            column.values = array.astype(np.int8)
        table.columns.append(column)
    for column in table.columns:
        column.values = column.values[:length]
    for name, array in arrays.items():
        if name in vectors or array.size == 1:
            continue
        if kind_of(name) == LABEL and array.dtype.kind != "U":
            table.warn(f"Left out '{name}': it has {array.size} labels for {samples} samples.")
        elif array.size >= SHORTEST:
            table.notes.append(f"Left out (other variable): {name}.")


NPY = Format((".npy",), starts_with(rb"\x93NUMPY"), _read_npy)
