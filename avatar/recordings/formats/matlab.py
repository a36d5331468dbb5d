"""MATLAB files: BioPatRec's, Ninapro's, or any with one matrix of EMG."""

from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from avatar.recordings.formats import biopatrec, matfile, ninapro
from avatar.recordings.formats.native import as_samples
from avatar.recordings.table import limits
from avatar.recordings.table.model import LABEL, Column, Table, listed, matrix_table
from avatar.recordings.table.names import kind_of
from decoders.errors import InputError

_RATES = ("frequency", "fs", "sf", "srate", "rate", "rate_hz", "sampling_rate", "sample_rate")


def read(path: Path) -> Table:
    from scipy.io import loadmat, whosmat

    with path.open("rb") as file:
        elements = matfile.elements(file)
        found = whosmat(file)
        names = [name for name, _, _ in found]
        # Ninapro's glove and inertial data are several times the size of its EMG.
        has_emg = "emg" in map(str.lower, names)
        wanted = [
            not has_emg or name.lower() == "emg" or min(shape, default=1) <= 1
            for name, shape, _ in found
        ]
        elements = list(compress(elements, wanted))
        limits.check_unpacked(sum(element.unpacked_bytes for element in elements))
        for element in elements:
            matfile.check(file, element)
        taken = list(compress(names, wanted))
        file.seek(0)
        variables = loadmat(file, simplify_cells=True, variable_names=taken)
    variables = {name: variables[name] for name in taken if name in variables}
    for value in list(variables.values()):
        if isinstance(value, dict):
            if "tdata" in value:
                return biopatrec.describe(value)
            variables = value | variables
    table = _describe(variables, names)
    if "restimulus" in variables or ("stimulus" in variables and "repetition" in variables):
        ninapro.describe(table)
    return table


def _describe(variables: dict[str, Any], names: list[str]) -> Table:
    numbers = {
        name: value
        for name, value in zip(variables, map(_numbers, variables.values()), strict=True)
        if value is not None
    }
    matrices = [name for name, value in numbers.items() if value.ndim == 2]
    named = [name for name in numbers if name.lower() == "emg"]
    named = named or [name for name in numbers if "emg" in name.lower() and numbers[name].size > 99]
    if len(named or matrices) != 1:
        raise InputError(
            f"It holds {listed(names) or 'nothing'}, and it is not clear which is the EMG.",
            "Save that as 'emg', samples × channels.",
        )
    name = (named or matrices)[0]
    emg = numbers.pop(name)
    turned = emg.ndim == 2 and emg.shape[1] > emg.shape[0]
    emg = as_samples(emg.T if turned else emg)
    vectors = {
        other: value
        for other, value in numbers.items()
        if value.ndim == 1 and abs(len(value) - len(emg)) <= 0.01 * len(emg)
    }
    length = min([len(emg), *(len(v) for other, v in vectors.items() if kind_of(other) == LABEL)])
    table = matrix_table("MATLAB", emg[:length])
    table.notes.append(f"The samples are from '{name}'{', one row a channel' * turned}.")
    if length < len(emg):
        table.warn(f"The last {len(emg) - length} samples have no label, and are dropped.")
    for other, values in vectors.items():
        table.columns.append(Column(other, values[:length], kind_of(other) or "other variable"))
    for other, value in numbers.items():
        if value.size == 1 and other.lower() in _RATES:
            table.rate_hz = float(value.item())
        elif other not in vectors and value.size > 1 and kind_of(other) == LABEL:
            table.warn(f"Left out '{other}': it has {value.size} labels for {len(emg)} samples.")
    return table


def _numbers(value: Any) -> np.ndarray | None:
    if not isinstance(value, np.ndarray | np.number | int | float):
        return None
    array = np.asarray(value)
    return array if array.dtype.kind in "iuf" else None
