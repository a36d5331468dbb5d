"""C3D from motion capture: the analog channels, with events as cues."""

import re
import struct
from pathlib import Path
from typing import Any

from avatar.recordings.formats.common import cut_short
from avatar.recordings.table import limits
from avatar.recordings.table.model import Annotation, Column, Table
from avatar.recordings.table.names import kind_on_device
from avatar.system.extras import require
from decoders.errors import InputError

BLOCK_BYTES = 512
DEC, BIG_ENDIAN = 85, 86  # the processor that wrote the file
SUFFIXES = (".c3d",)


def matches(path: Path, head: bytes) -> bool:
    """Whether it starts with C3D's pointer to its parameters and its key byte."""
    return bool(re.match(rb"[\x01-\x08]\x50.{0,510}\x00", head, re.DOTALL))


def read(path: Path) -> Table:
    """The analog channels and the events."""
    ezc3d = require("ezc3d", "formats")
    _check_length(path)
    file = ezc3d.c3d(str(path))
    analog, samples = file["parameters"]["ANALOG"], file["data"]["analogs"][0]
    if not samples.size:
        raise InputError("It holds no analog channels, so no EMG.", "Export it again with them.")
    limits.check_shape(samples.shape[1], len(samples), limits.MOST_COLUMNS)
    names, devices, units = (
        _texts(analog, key, len(samples)) for key in ("LABELS", "DESCRIPTIONS", "UNITS")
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
        texts = _texts(event, "LABELS", len(seconds))
        for time_s, text in zip(60 * minutes + seconds, texts, strict=True):
            table.events.append(Annotation(time_s - start_s, 0, text))
    return table


def _texts(group: Any, key: str, count: int) -> list[str]:
    """A list past 255 entries goes on in KEY2, KEY3 and so on."""
    keys = [name for name in (key, *(f"{key}{n}" for n in range(2, 18))) if name in group]
    texts = [str(text) for name in keys for text in group[name]["value"]]
    texts = [text.encode(errors="surrogateescape").decode(errors="replace") for text in texts]
    return ([text.strip() for text in texts] + [""] * count)[:count]


def _check_length(path: Path) -> None:
    """ezc3d pads or drops the frames that a cut file lacks, without a word."""
    with path.open("rb") as file:
        header = file.read(BLOCK_BYTES)
        file.seek((header[0] - 1) * BLOCK_BYTES + 3)
        processor = file.read(1)[0]
    order = ">" if processor == BIG_ENDIAN else "<"
    points, analogs, first, last = struct.unpack_from(f"{order}4H", header, 2)
    (data_block,) = struct.unpack_from(f"{order}H", header, 16)
    sign = header[{BIG_ENDIAN: 12, DEC: 13}.get(processor, 15)]  # a negative scale means floats
    values = (last - first + 1) * (4 * points + analogs)
    needed = (data_block - 1) * BLOCK_BYTES + values * (4 if sign & 0x80 else 2)
    limits.check_values(max(values, path.stat().st_size // 4))
    if path.stat().st_size < needed:
        raise cut_short(path.stat().st_size, needed, "bytes")
