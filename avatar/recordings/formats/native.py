"""Our own recording format, a NumPy archive; and a bare NumPy array."""

import io
import math
import zipfile
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from avatar.arm.motions import canonical_name
from avatar.recordings.table import limits
from avatar.recordings.table.model import LABEL, Column, Table, listed, matrix_table
from avatar.recordings.table.names import is_motion
from decoders.errors import InputError, typed
from decoders.recording import REST, Array, Recording
from decoders.writing import write_whole

VERSION = 1
_KEYS = ("version", "emg", "rate_hz", "cue", "motions", "channels", "envelope", "simulated")


def write_recording(path: Path | str, recording: Recording) -> None:
    """Save at exactly `path`, in one step: a crash leaves the old file or the new one."""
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
    archive = io.BytesIO()
    np.savez(archive, **arrays)
    write_whole(Path(path), archive.getvalue())


def read(path: Path) -> Table:
    arrays = {}
    with zipfile.ZipFile(path) as archive:
        keys = [name.removesuffix(".npy") for name in archive.namelist()]
        for key in (key for key in _KEYS if key in keys):
            with archive.open(f"{key}.npy") as member:
                arrays[key] = _load(member, key)
            if key == "version" and _number(arrays, key) > VERSION:
                raise InputError(
                    "It was made by a newer myoavatar.", "Update myoavatar to open it."
                )
    if "emg" not in arrays:
        raise InputError(
            f"This is not a recording: it holds {listed(keys)}, but no 'emg'.",
            "Give a file from `record` or `calibrate`, or save emg and rate_hz.",
        )
    emg = as_samples(arrays["emg"])
    names = _names(arrays, "channels")
    if names and len(names) != emg.shape[1]:
        raise InputError(
            f"It names {len(names)} channels but holds {emg.shape[1]}.", "Save it again."
        )
    table = matrix_table("myoavatar recording", emg, names)
    table.native = True
    table.rate_hz = _number(arrays, "rate_hz") if "rate_hz" in arrays else None
    table.envelope = bool(_number(arrays, "envelope")) if "envelope" in arrays else None
    table.simulated = bool(_number(arrays, "simulated"))
    if "cue" in arrays:
        table.columns.append(
            _cue(table, arrays["cue"].ravel(), _names(arrays, "motions"), len(emg))
        )
    return table


def read_array(path: Path) -> Table:
    with path.open("rb") as file:
        return matrix_table("NumPy array", as_samples(_load(file, "emg")))


def as_samples(emg: Array) -> Array:
    if emg.dtype.kind not in "iuf" or emg.ndim not in (1, 2):
        raise InputError(
            f"Its EMG is {emg.dtype.name} of shape {emg.shape}.",
            "Save numbers, samples × channels.",
        )
    emg = emg[:, None] if emg.ndim == 1 else emg
    limits.check_shape(*emg.shape)
    return np.ascontiguousarray(emg, emg.dtype.newbyteorder("="))


def _load(file: IO[bytes], key: str) -> Array:
    old = npy.read_magic(file) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(file)
    if dtype.hasobject:
        raise InputError(
            f"Its '{key}' holds pickled Python objects, which could run code and are never opened.",
            typed("Save plain arrays, and names with dtype=str."),
        )
    if key == "emg" and len(shape) == 2:
        limits.check_shape(*shape)
    if key not in ("emg", "cue") and math.prod(shape) > limits.MOST_COLUMNS:
        raise InputError(
            f"Its '{key}' has {math.prod(shape)} entries, far too many.", "Save it again."
        )
    limits.check_values(math.prod(shape))
    limits.check_unpacked(math.prod(shape) * dtype.itemsize)
    file.seek(0)
    return npy.read_array(file, allow_pickle=False)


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
    if not motions and highest <= limits.MOST_MOTIONS:
        motions = [str(number) for number in range(int(highest) + 1)]
    if cue.min(initial=0) < -1 or highest >= len(motions):
        raise InputError(
            f"Its 'cue' runs from {cue.min()} to {highest}, but it names {len(motions)} motions.",
            "Save an index into 'motions' for each sample, or -1 to leave it out.",
        )
    if REST not in map(canonical_name, motions) and motions[0] != "0" and not is_motion(motions[0]):
        table.warn(f"Took the first motion, {motions[0]!r}, as rest.")
        motions[0] = REST
    return Column("cue", cue, LABEL, words=motions)
