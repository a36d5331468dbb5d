"""Reader for XDF files, as Lab Streaming Layer's LabRecorder writes them.

`registry` lists it as `XDF`. It takes the stream that is named EMG, or else the fastest, with a
marker stream as cues.
"""

from pathlib import Path
from typing import Any

import numpy as np

from avatar.recordings.formats.base import Format, silenced, starts_with
from avatar.recordings.tabular.model import (
    EMG,
    MOST_COLUMNS,
    MUSCLE,
    Annotation,
    Column,
    Table,
    check_shape,
    check_unpacked,
    listed,
)
from avatar.recordings.tabular.names import is_motion, kind_of
from decoders.errors import InputError
from decoders.extras import require

Stream = dict[str, Any]


def _read_xdf(path: Path) -> Table:
    """The stream that is named EMG, or else the fastest."""
    pyxdf = require("pyxdf", "formats")
    check_unpacked(path.stat().st_size)
    whole = _is_whole(path)
    with silenced("pyxdf"), path.open("rb") as file:
        streams, _ = pyxdf.load_xdf(file, dejitter_timestamps=False)
    streams = [stream for stream in streams if len(stream["time_stamps"])]
    signals = [stream for stream in streams if not _is_markers(stream)]
    if not signals:
        cause = "has no stream of samples" if whole else "is cut short before its first samples"
        raise InputError(f"The file {cause}.", "Record it again with the EMG stream selected.")
    signal = max(signals, key=lambda s: ("emg" in _title(s).lower(), _rate_hz(s)))
    table = Table("XDF", _columns(signal), _rate_hz(signal))
    table.notes.append(f"The samples are from the stream {_title(signal)}.")
    if not whole:
        table.warn("The file is damaged or cut short. What could be read of it is used.")
    if others := [_title(stream) for stream in signals if stream is not signal]:
        table.warn(f"Read the stream {_title(signal)}, not {listed(others)}.")
    times_s = signal["time_stamps"]
    if len(breaks := np.flatnonzero(np.diff(times_s) > max(0.25, 3 / _rate_hz(signal)))):
        table.warn(f"The stream has gaps, before {table.place(breaks + 1)}. They are closed up.")
    if markers := [stream for stream in streams if _is_markers(stream)]:
        chosen = max(markers, key=_known_motions)
        table.notes.append(f"The events are from the stream {_title(chosen)}.")
        # By sample, not by time: the true rate is never quite the nominal one.
        rising_s = np.maximum.accumulate(times_s) + 0.5 / _rate_hz(signal)
        onsets_s = np.searchsorted(rising_s, chosen["time_stamps"]) / _rate_hz(signal)
        table.events = [
            Annotation(t, 0, text) for t, text in zip(onsets_s, _texts(chosen), strict=True)
        ]
    return table


def _is_whole(path: Path) -> bool:
    """Whether the chunks' lengths add up to the file's. pyxdf skips damage without a word."""
    size = path.stat().st_size
    with path.open("rb") as file:
        at = 4
        while at < size:
            file.seek(at)
            width = file.read(1)[0]
            if width not in (1, 4, 8):
                return False
            at += 1 + width + int.from_bytes(file.read(width), "little")
    return at == size


def _field(node: Any, *keys: str) -> Any:
    """pyxdf wraps each XML element in a list."""
    for key in keys:
        node = (node.get(key) or [None])[0] if isinstance(node, dict) else None
    return node or ""


def _title(stream: Stream) -> str:
    return f"{_field(stream['info'], 'name')} ({_field(stream['info'], 'type')})"


def _rate_hz(stream: Stream) -> float:
    times_s = stream["time_stamps"]
    measured_hz = (len(times_s) - 1) / max(times_s[-1] - times_s[0], 1e-9)
    return float(_field(stream["info"], "nominal_srate") or 0) or float(measured_hz)


def _is_markers(stream: Stream) -> bool:
    if _field(stream["info"], "channel_format") == "string":
        return True
    irregular = not float(_field(stream["info"], "nominal_srate") or 0)
    marked = "marker" in _field(stream["info"], "type").lower()
    return marked or (irregular and "emg" not in _title(stream).lower())


def _texts(stream: Stream) -> list[str]:
    firsts = [row[0] for row in stream["time_series"]]
    return [text if isinstance(text, str) else f"{text:g}" for text in firsts]


def _known_motions(stream: Stream) -> tuple[int, int]:
    return sum(map(is_motion, set(_texts(stream)))), len(_texts(stream))


def _columns(stream: Stream) -> list[Column]:
    samples = stream["time_series"]
    check_shape(len(samples), samples.shape[1], MOST_COLUMNS)
    described = (_field(stream["info"], "desc", "channels") or {}).get("channel", [])
    columns = []
    for at, values in enumerate(samples.T):
        about = described[at] if at < len(described) else {}
        name, unit = _field(about, "label") or _field(about, "name"), _field(about, "unit")
        kind = kind_of(name, unit)
        kind = (kind_of(_field(about, "type")) or EMG) if kind in ("", MUSCLE) else kind
        columns.append(Column(name, values, kind, unit))
    return columns


XDF = Format((".xdf",), starts_with(b"XDF:"), _read_xdf)
