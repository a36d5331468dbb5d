"""Readers for C3D, WAV, WFDB, Biopac AcqKnowledge and OpenSignals HDF5 files.

Each lets a third-party library open the file, and copies its channels and any events into a
`Table`. `registry` lists the five `Format`s at the end of the module.
"""

import math
import re
import struct
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from avatar.base.text import decode_text
from avatar.recordings.formats.arrays import as_samples
from avatar.recordings.formats.base import Format, cut_short, open_hdf5, silenced, starts_with
from avatar.recordings.formats.dialects import opensignals_kind
from avatar.recordings.tabular.model import (
    MOST_COLUMNS,
    NO_EMG,
    Annotation,
    Column,
    Table,
    check_shape,
    check_unpacked,
    check_values,
    matrix_table,
)
from avatar.recordings.tabular.names import kind_on_device
from decoders.errors import InputError
from decoders.extras import require

C3D_BLOCK_BYTES = 512
DEC, BIG_ENDIAN = 85, 86  # the processor that wrote the file


def _read_c3d(path: Path) -> Table:
    """Read C3D from motion capture: the analog channels, with its events as cues."""
    ezc3d = require("ezc3d", "formats")
    _check_c3d_length(path)
    file = ezc3d.c3d(str(path))
    analog, samples = file["parameters"]["ANALOG"], file["data"]["analogs"][0]
    if not samples.size:
        raise InputError("It holds no analog channels, so no EMG.", "Export it again with them.")
    check_shape(samples.shape[1], len(samples), MOST_COLUMNS)
    names, devices, units = (
        _c3d_texts(analog, key, len(samples)) for key in ("LABELS", "DESCRIPTIONS", "UNITS")
    )
    columns = [
        Column(name, values, kind_on_device(name, device, unit), unit)
        for name, device, unit, values in zip(names, devices, units, samples, strict=True)
    ]
    table = Table("C3D", columns, float(file["header"]["analogs"]["frame_rate"]))
    event = file["parameters"].get("EVENT", {})
    if "TIMES" in event and event["TIMES"]["value"].ndim == 2:
        minutes, seconds = event["TIMES"]["value"]
        # Events count from the start of the capture, which may have been cropped since.
        start_s = file["header"]["analogs"]["first_frame"] / table.rate_hz
        texts = _c3d_texts(event, "LABELS", len(seconds))
        for time_s, text in zip(60 * minutes + seconds, texts, strict=True):
            table.events.append(Annotation(time_s - start_s, 0, text))
    return table


def _c3d_texts(group: Any, key: str, count: int) -> list[str]:
    """A list past 255 entries goes on in KEY2, KEY3 and so on."""
    keys = [name for name in (key, *(f"{key}{n}" for n in range(2, 18))) if name in group]
    texts = [str(text) for name in keys for text in group[name]["value"]]
    texts = [text.encode(errors="surrogateescape").decode(errors="replace") for text in texts]
    return ([text.strip() for text in texts] + [""] * count)[:count]


def _check_c3d_length(path: Path) -> None:
    """ezc3d pads or drops the frames that a cut file lacks, without a word."""
    with path.open("rb") as file:
        header = file.read(C3D_BLOCK_BYTES)
        file.seek((header[0] - 1) * C3D_BLOCK_BYTES + 3)
        processor = file.read(1)[0]
    order = ">" if processor == BIG_ENDIAN else "<"
    points, analogs, first, last = struct.unpack_from(f"{order}4H", header, 2)
    (data_block,) = struct.unpack_from(f"{order}H", header, 16)
    sign = header[{BIG_ENDIAN: 12, DEC: 13}.get(processor, 15)]  # a negative scale means floats
    values = (last - first + 1) * (4 * points + analogs)
    needed = (data_block - 1) * C3D_BLOCK_BYTES + values * (4 if sign & 0x80 else 2)
    check_values(max(values, path.stat().st_size // 4))
    if path.stat().st_size < needed:
        raise cut_short(path.stat().st_size, needed, "bytes")


_SPIKE_RECORDER_MARKER = re.compile(r"^([^#_\n][^\n]{0,99}?),\s*(\d+(?:\.\d*)?)\s*$", re.MULTILINE)


def _read_wav(path: Path) -> Table:
    """Read a sound card's WAV, with any markers that Spike Recorder saved beside it."""
    from scipy.io import wavfile

    check_unpacked(path.stat().st_size)
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        try:
            rate_hz, samples = wavfile.read(path)
        except ValueError as error:
            raise InputError(
                f"This WAV file cannot be read ({str(error)[:80]}).", "Save it as PCM."
            ) from error
    check_values(samples.size)
    table = matrix_table("WAV", as_samples(samples))
    table.rate_hz = rate_hz
    if any("EOF" in str(warning.message) for warning in said):
        table.warn("The file is cut short. What it holds is used.")
    if rate_hz > 20_000:
        _decimate(table, math.ceil(rate_hz / 10_000))
    if (markers := path.with_name(f"{path.stem}-events.txt")).is_file():
        found = _SPIKE_RECORDER_MARKER.findall(decode_text(markers.read_bytes()))
        table.events = [Annotation(float(time_s), 0, text) for text, time_s in found]
    return table


def _decimate(table: Table, factor: int) -> None:
    """A sound card's rate is more than a decoder takes, and far more than EMG needs."""
    from scipy.signal import resample_poly

    for column in table.columns:
        column.values = resample_poly(column.values.astype(np.float32), 1, factor, padtype="mean")
    table.matrix, table.rate_hz = None, (table.rate_hz or 0) / factor
    table.warn(f"The samples are filtered and thinned by {factor}, to {table.rate_hz:g} Hz.")


def _is_wfdb(path: Path, head: bytes) -> bool:
    """Whether it is a header or has one beside it. The samples have no mark of their own."""
    return path.suffix in (".hea", ".dat") and path.with_suffix(".hea").is_file()


def _read_wfdb(path: Path) -> Table:
    """Read PhysioNet's WFDB, NAME.hea with NAME.dat: each signal at its own rate and unit."""
    wfdb = require("wfdb", "formats")
    # The library also opens addresses. An absolute path with no "::" is always a local file.
    name = str(path.absolute().with_suffix(""))
    if "::" in name:
        raise InputError("A WFDB record cannot be read from a path with '::'.", "Rename it.")
    try:
        header = wfdb.rdheader(name)
        frame = sum(getattr(header, "samps_per_frame", None) or [header.n_sig])
        check_shape(header.sig_len or 0, frame, MOST_COLUMNS)
        record = wfdb.rdrecord(name, smooth_frames=False)
    except FileNotFoundError as error:
        raise InputError(
            "A file that its WFDB header names is not there.",
            f"Put the samples, usually {path.stem}.dat, beside the header.",
        ) from error
    columns = []
    for at, values in enumerate(record.e_p_signal if record.n_sig else ()):
        column = Column(record.sig_name[at] or "", values, unit=record.units[at] or "")
        column.rate_hz = float(record.fs * record.samps_per_frame[at])
        columns.append(column)
    return Table("WFDB", columns)


def _is_acq(path: Path, head: bytes) -> bool:
    """Whether it has the ending, and a revision number in either byte order."""
    revisions = (int.from_bytes(head[2:6], order) for order in ("little", "big"))
    return path.suffix.lower() == ".acq" and any(30 <= number < 1000 for number in revisions)


def _read_acq(path: Path) -> Table:
    """Read Biopac AcqKnowledge's own file: each channel at its own rate, with markers as cues."""
    bioread = require("bioread", "biopac")
    with silenced("bioread"):
        if not (described := bioread.read_headers(str(path))):
            raise ValueError("its headers cannot be read")
        check_shape(0, len(described.channels), MOST_COLUMNS)
        check_values(sum(abs(channel.point_count) for channel in described.channels))
        if described.event_markers is None:  # they follow the samples
            raise ValueError("it ends before its markers")
        file = bioread.read(str(path))
    table = Table("Biopac AcqKnowledge", [])
    for channel in file.channels:
        column = Column(channel.name.strip(), channel.data.astype(float), unit=channel.units)
        column.rate_hz = float(f"{channel.samples_per_second:.8g}")
        table.columns.append(column)
    table.events = [
        Annotation(marker.sample_index / file.samples_per_second, 0, marker.text)
        for marker in file.event_markers
        if marker.type_code != "apnd"  # only where recording went on after a stop
    ]
    return table


def _read_opensignals(path: Path) -> Table:
    """Read the HDF5 of PLUX's OpenSignals (biosignalsplux, BITalino).

    Each device is a group with a `sampling rate`. Its `raw/channel_N` are samples × 1 counts, each
    with a `sensor`, as `load.py` of the maker's biosignalsnotebooks reads them.
    """
    with open_hdf5(path) as (file, arrays):
        matched = ((re.fullmatch(r"/([^/]+)/raw/channel_(\d+)", a.name), a) for a in arrays)
        found = {(match[1], int(match[2])): array for match, array in matched if match}
        if not found:
            raise InputError(
                "This HDF5 file is not one of OpenSignals.",
                "Export it as CSV, EDF or .mat.",
                kind=NO_EMG,
            )
        check_shape(0, len(found), MOST_COLUMNS)
        check_values(sum(array.size for array in found.values()))
        check_unpacked(sum(array.nbytes for array in found.values()))
        table = Table("OpenSignals HDF5", [], ragged=True)
        for (device, number), array in sorted(found.items()):
            name = _attribute(array, "label") or f"CH{number}"
            kind = opensignals_kind(_attribute(array, "sensor") or "RAW")
            rate_hz = float(_attribute(file[device], "sampling rate") or 0) or None
            values = array[()].reshape(len(array)).astype(float)
            table.columns.append(Column(name, values, kind, rate_hz=rate_hz))
    return table


def _attribute(item: Any, key: str) -> str:
    """An HDF5 attribute as text. Older versions of OpenSignals store bytes."""
    value = item.attrs.get(key, "")
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


C3D = Format((".c3d",), starts_with(rb"[\x01-\x08]\x50.{0,510}\x00"), _read_c3d)
WAV = Format((".wav",), starts_with(rb"(RIFF|RIFX|RF64)....WAVE"), _read_wav)
WFDB = Format((".hea",), _is_wfdb, _read_wfdb)
ACQ = Format((".acq",), _is_acq, _read_acq)
OPENSIGNALS = Format((".h5",), starts_with(rb"\x89HDF\r\n"), _read_opensignals)
