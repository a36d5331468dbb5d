"""Reader and writer for our own recording format, a NumPy .npz archive.

`write_recording` saves a `Recording`, and `registry` lists the reader as `NPZ`. Other programs'
.npz files are searched for EMG as a MAT-file's variables are.
"""

import io
import math
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from avatar.arm.motions import canonical_name
from avatar.recordings.formats.arrays import as_samples, load_npy, npy_header, table_of_arrays
from avatar.recordings.formats.base import Format, zip_members
from avatar.recordings.tabular.model import (
    LABEL,
    MOST_COLUMNS,
    MOST_MOTIONS,
    NO_EMG,
    RATE,
    TARGET,
    Column,
    Table,
    listed,
    matrix_table,
)
from avatar.recordings.tabular.names import is_motion, kind_of, sensor_type
from decoders.errors import InputError
from decoders.recording import EVERYDAY, REST, Array, Recording
from decoders.writing import write_whole

VERSION = 1
_KEYS: tuple[str, ...] = (
    "version",
    "emg",
    "rate_hz",
    "cue",
    "motions",
    "channels",
    "envelope",
    "simulated",
)
_KEYS += ("target", "target_names", "auxiliary", "auxiliary_names", "auxiliary_types")
_OTHER_NAMES = ("data", "signal", "signals", "samples", "raw", "x", "arr_0")  # for `emg`


def write_recording(path: Path | str, recording: Recording) -> None:
    """Save a recording as a NumPy `.npz` archive, which `read_recording` opens.

    The file is written in one step: a crash leaves the old one or the new one. The samples keep
    their number type. Notes and warnings are not saved, nor is an `envelope` that was guessed.

    Args:
        path: The file to write or replace. No ending is added.
        recording: What to save.

    Example:
        write_recording("take.npz", read_recording("take.csv", rate_hz=200))
    """
    arrays: dict[str, Any] = {
        "version": VERSION,
        "emg": recording.emg,
        "rate_hz": float(recording.rate_hz),
        "channels": np.array(recording.channels, dtype=str),
        "simulated": recording.simulated,
    }
    if not recording.envelope_guessed:  # a guess must not come back as the file's own word
        arrays["envelope"] = recording.envelope
    if recording.cue is not None:
        arrays["cue"] = recording.cue.astype(np.int16)
        arrays["motions"] = np.array(recording.motions, dtype=str)
    if recording.target is not None:
        arrays["target"] = recording.target
        arrays["target_names"] = np.array(recording.target_names, dtype=str)
    if recording.auxiliary is not None:
        arrays["auxiliary"] = recording.auxiliary
        arrays["auxiliary_names"], arrays["auxiliary_types"] = np.array(recording.sensors, str).T
    archive = io.BytesIO()
    np.savez(archive, **arrays)
    write_whole(Path(path), archive.getvalue())


def _is_npz(path: Path, head: bytes) -> bool:
    """Whether it is an archive of NumPy arrays."""
    return any(name.endswith(".npy") for name in zip_members(path, head))


def _read_npz(path: Path) -> Table:
    """Our own keys as they were stored; without `cue`, other keys as in a MAT-file."""
    with zipfile.ZipFile(path) as archive:
        keys = [name.removesuffix(".npy") for name in archive.namelist() if name.endswith(".npy")]
        arrays = _load(archive, [key for key in _KEYS if key in keys])
        others = [key for key in keys if key not in _KEYS]
        if "emg" in arrays and ("cue" in arrays or "target" in arrays or not others):
            table = _describe(arrays)
            rates = _load(archive, [key for key in others if kind_of(key) == RATE], plain=True)
            if table.rate_hz is None and rates:
                table.rate_hz = _number(rates, next(iter(rates)))
            if unread := [key for key in others if key not in rates]:
                table.notes.append(f"Left out (other variable): {listed(unread)}.")
        elif any("emg" in key.lower() or key.lower() in _OTHER_NAMES for key in keys):
            plain = _load(archive, others, plain=True)
            table = table_of_arrays("NumPy archive", arrays | plain)
            if pickled := [key for key in others if key not in plain]:
                table.warn(f"Left out {listed(pickled)}: pickled objects are never opened.")
        else:
            raise InputError(
                f"This is not a recording: it holds {listed(keys)}, but no 'emg'.",
                "Save the samples as emg, and their rate as rate_hz.",
                kind=NO_EMG,
            )
    table.envelope = bool(_number(arrays, "envelope")) if "envelope" in arrays else None
    table.simulated = bool(_number(arrays, "simulated"))
    return table


def _load(archive: zipfile.ZipFile, keys: list[str], plain: bool = False) -> dict[str, Array]:
    """With `plain`, pickled arrays are passed over and not refused."""
    arrays = {}
    for key in keys:
        with archive.open(f"{key}.npy") as member:
            shape, dtype = npy_header(member)
            if key in ("motions", "channels") and math.prod(shape) > MOST_COLUMNS:
                raise InputError(f"Its '{key}' has far too many entries.", "Save it again.")
            if not (plain and dtype.hasobject):
                arrays[key] = load_npy(member, key)
        if key == "version" and _number(arrays, key) > VERSION:
            raise InputError("It was made by a newer myoavatar.", "Update myoavatar to open it.")
    return arrays


def _describe(arrays: dict[str, Array]) -> Table:
    emg = as_samples(arrays["emg"])
    names = _names(arrays, "channels")
    if names and len(names) != emg.shape[1]:
        raise InputError(
            f"It names {len(names)} channels but holds {emg.shape[1]}.", "Save it again."
        )
    table = matrix_table("myoavatar recording", emg, names)
    table.native = True
    if "auxiliary" not in arrays and not all(map(sensor_type, names)):
        for column in table.columns:
            column.kind = sensor_type(column.name) or column.kind
    table.rate_hz = _number(arrays, "rate_hz") if "rate_hz" in arrays else None
    if "cue" in arrays:
        cue = _cue(table, arrays["cue"].ravel(), _names(arrays, "motions"), len(emg))
        table.columns.append(cue)
    for key in ("target", "auxiliary"):
        table.columns += _other_columns(arrays, key, len(emg)) if key in arrays else []
    return table


def _other_columns(arrays: dict[str, Array], key: str, samples: int) -> list[Column]:
    """The columns of the target, or of the other sensors."""
    values, names = as_samples(arrays[key]), _names(arrays, f"{key}_names")
    names = names or [f"{key} {number}" for number in range(1, values.shape[1] + 1)]
    kinds = _names(arrays, f"{key}_types") or [TARGET if key == "target" else "other"] * len(names)
    if values.shape != (samples, len(names)) or len(kinds) != len(names):
        raise InputError(
            f"Its '{key}' is {values.shape[0]} × {values.shape[1]}, for {samples} samples and "
            f"{len(names)} names.",
            f"Save a row for each sample, and a name in '{key}_names' for each column.",
        )
    return [Column(*each) for each in zip(names, values.T, kinds, strict=True)]


def _number(arrays: dict[str, Array], key: str) -> float:
    value = arrays.get(key, np.array(0))
    if value.size != 1 or value.dtype.kind not in "biuf":
        raise InputError(f"Its '{key}' is not one number.", "Save it again.")
    return float(value.item())


def _names(arrays: dict[str, Array], key: str) -> list[str]:
    names = arrays[key].ravel().tolist() if key in arrays else []
    return [
        name.decode(errors="replace") if isinstance(name, bytes) else str(name) for name in names
    ]


def _cue(table: Table, cue: Array, motions: list[str], samples: int) -> Column:
    if len(cue) != samples or cue.dtype.kind not in "iuf" or np.any(cue != np.round(cue)):
        raise InputError(
            f"Its 'cue' has {len(cue)} {cue.dtype.name} entries for {samples} samples.",
            "Save one whole number a sample.",
        )
    highest = cue.max(initial=0)
    if not motions and highest <= MOST_MOTIONS:
        motions = [str(number) for number in range(int(highest) + 1)]
    if cue.min(initial=0) < EVERYDAY or highest >= len(motions):
        raise InputError(
            f"Its 'cue' runs from {cue.min()} to {highest}, but it names {len(motions)} motions.",
            "Save an index into 'motions' for each sample, or -1 to leave it out.",
        )
    if REST not in map(canonical_name, motions) and motions[0] != "0" and not is_motion(motions[0]):
        table.warn(f"Took the first motion, {motions[0]!r}, as rest.")
        motions[0] = REST
    return Column("cue", cue, LABEL, words=motions)


NPZ = Format((".npz",), _is_npz, _read_npz)
