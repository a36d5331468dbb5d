"""Reader for MATLAB .mat files of versions 5 to 7.3.

`registry` lists it as `MAT`. It reads BioPatRec's, Ninapro's and Biopac's files, and any with plain
arrays. Sizes and framing are checked before SciPy sees a variable, since a damaged one can crash
it.
"""

import io
import re
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from avatar.recordings.formats.arrays import as_samples, table_of_arrays
from avatar.recordings.formats.base import Format, cut_short, open_hdf5, starts_with
from avatar.recordings.tabular.model import (
    LABEL,
    Column,
    Table,
    check_unpacked,
    listed,
    matrix_table,
)
from avatar.recordings.tabular.names import SECONDS, fold
from decoders.errors import InputError
from decoders.extras import require
from decoders.recording import REST

_START = rb"MATLAB \d\.\d MAT|.{124}(\x00[\x01\x02]IM|[\x01\x02]\x00MI)"


def _read_mat(path: Path) -> Table:
    """The EMG among the variables, and among the fields of any struct."""
    variables = _load_variables(path)
    for name, value in list(variables.items()):
        if isinstance(value, dict):  # a struct
            if "tdata" in value:
                return _biopatrec_table(value)
            del variables[name]
            variables = value | variables
    table = table_of_arrays("MATLAB", variables)
    if objects := [name for name, value in variables.items() if value is None]:
        table.warn(f"Left out {listed(objects)}: only MATLAB opens its strings and objects.")
    if "restimulus" in variables or {"stimulus", "repetition"} <= variables.keys():
        _describe_ninapro(table)
    elif "isi" in variables and (unit := fold(str(variables.get("isi_units")))) in SECONDS:
        table.format = "Biopac AcqKnowledge MAT-file"  # isi is the interval between samples
        table.rate_hz = 1 / (float(variables["isi"]) * SECONDS[unit])
    return table


def _describe_ninapro(table: Table) -> None:
    table.format = "Ninapro"
    table.rate_hint = "Ninapro DB1 is at 100, DB5 at 200, and DB2 to DB4 and DB6 to DB8 at 2000."
    # DB1 was recorded with ten Otto Bock electrodes, which rectify and smooth.
    emg = table.matrix
    if emg is not None and emg.shape[1] == 10 and emg.min() >= 0:
        table.envelope = True


def _biopatrec_table(session: dict[str, Any]) -> Table:
    """BioPatRec's recSession: one take a motion, joined, with the cues that its timing gives."""
    if missing := [key for key in ("sF", "cT", "rT", "mov") if key not in session]:
        raise InputError(
            f"Its recSession lacks {', '.join(missing)}.", "Save it again in BioPatRec."
        )
    rate_hz, on_s, off_s = (float(session[key]) for key in ("sF", "cT", "rT"))
    motions = [str(name).strip() for name in np.ravel(session["mov"])]
    takes = np.asarray(session["tdata"])
    if takes.ndim < 3:  # MATLAB drops an axis of one motion, and SciPy one of one channel
        takes = takes.reshape(len(takes), -1, len(motions))
    if takes.shape[2] != len(motions) or not on_s > 0 <= off_s or not rate_hz > 0:
        raise InputError(
            f"Its recSession has {takes.shape[2]} takes for {len(motions)} motions, of "
            f"{on_s:g} s at {rate_hz:g} Hz, which cannot be.",
            "Save it again in BioPatRec.",
        )
    table = matrix_table("BioPatRec", as_samples(np.concatenate(np.moveaxis(takes, 2, 0))))
    table.rate_hz = rate_hz
    on, off = round(on_s * rate_hz), round(off_s * rate_hz)
    contracting = np.arange(len(takes)) % (on + off) < on
    cue = np.outer(np.arange(1, len(motions) + 1), contracting).ravel()
    table.columns.append(Column("the session's timing", cue, LABEL, words=[REST, *motions]))
    return table


# Loading the variables


MATRIX, COMPRESSED = 14, 15
_OBJECTS = (3, 16, 17)  # classes of array: objects, functions, and strings, tables or dates
_SPARSE, _PLAIN = 5, range(4, 16)  # the classes of array that hold text or numbers
_DATA_TYPES = (1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18)


def _load_variables(path: Path) -> dict[str, Any]:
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
                places[key] = at, size + 16
        names = _wanted(shapes)
        check_unpacked(sum(places[key][1] for key in names))
        for key in names:
            content = io.BytesIO(header + _unpacked(file, order, *places[key]))
            _check_tags(content, order, 136, content.seek(0, io.SEEK_END))
            variables[key] = loadmat(content, simplify_cells=True)[key]
    return variables


def _wanted(shapes: dict[str, tuple[int, ...]]) -> list[str]:
    """Beside `emg`, no other matrix: Ninapro's glove and inertial data are several times larger."""
    shapes = {
        name: shape
        for name, shape in shapes.items()
        if name[:1] not in ("", "#") and name[:2] != "__"
    }
    if "emg" not in map(str.lower, shapes):
        return list(shapes)
    return [n for n, shape in shapes.items() if n.lower() == "emg" or min(shape, default=1) <= 1]


def _load_hdf5(path: Path) -> dict[str, Any]:
    """Version 7.3 is an HDF5 file."""
    pymatreader = require("pymatreader", "formats")
    with open_hdf5(path) as (file, arrays):
        names = _wanted({name: getattr(item, "shape", ()) for name, item in file.items()})
        read = {*names, "#refs#"}  # cells keep their contents there
        check_unpacked(sum(a.nbytes for a in arrays if a.name.split("/")[1] in read))
    variables = pymatreader.read_mat(path, variable_names=names)
    return {name: variables[name] for name in names if name in variables}


def _places(file: BinaryIO, order: str) -> Iterator[int]:
    """Where each variable starts."""
    at, length = 128, file.seek(0, io.SEEK_END)
    while at < length:
        file.seek(at)
        end = at + 8 + struct.unpack(f"{order}II", file.read(8))[1]
        if end > length:
            raise cut_short(length, end, "bytes")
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
    """Refuse a variable whose parts are not framed as the format requires."""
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


MAT = Format((".mat",), starts_with(_START), _read_mat)
