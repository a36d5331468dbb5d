"""A session's EMG as EDF+ or its 24-bit form BDF+, with its cues and events as annotations."""

import math
import unicodedata
from collections.abc import Iterator
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from pathlib import Path
from typing import Any

import numpy as np

from avatar.analysis.caveats import origin_of, started_at
from avatar.analysis.derived_columns import end_of
from avatar.analysis.measures import cell_number
from avatar.analysis.stored import finite, stored_emg
from avatar.sessions import Session
from avatar.sessions.info import AIM
from decoders.errors import InputError
from decoders.extras import require
from decoders.recording import SENSOR_TYPES, Array, numbered_channels

_BITS = {".edf": 16, ".bdf": 24}
_FINE = 0.1  # the largest rounding step, as a share of the usual change from sample to sample
# In the header, 256 bytes come first; then each field in turn, for all the signals.
_SIGNAL_COUNT, _BEFORE_RANGES, _FIELD = slice(252, 256), 16 + 80 + 8, 8


# How the label of each type of sensor begins.
SENSOR_CODES = dict(
    zip(SENSOR_TYPES, ("ACCEL", "GYRO", "MAGN", "FORCE", "POS", "MISC"), strict=True)
)


def suffix_for(session: Session) -> str:
    """The file type: .edf if 16 bits round every channel far below its noise, else .bdf."""
    for values in _channels(session) if len(stored_emg(session)) else ():
        low, high = map(float, _physical_range(values, 16))
        step, changes = (high - low) / (2**16 - 1), np.abs(np.diff(values))
        exact = step == 1 and np.array_equal(values, values.round())
        if not exact and changes.any() and step > _FINE * np.median(changes[changes > 0]):
            return ".bdf"
    return ".edf"


def write_edf(session: Session, path: Path, anonymous: bool = False) -> list[str]:
    """Write the file, as BDF+ if its name ends in .bdf, and give each channel's label.

    Values stay in the session's units. An `anonymous` file has no name, date, channel names or
    annotations, any of which could tell whose it is.
    """
    edfio, info, emg = require("edfio", "formats"), session.info, stored_emg(session)
    if not len(emg):
        raise InputError(f"{session.folder} holds no EMG, so there is no EDF+ to write.")
    count, record_s = record_size(info.rate_hz)
    bits = _BITS[path.suffix.lower()]
    file_kind = edfio.Edf if bits == 16 else edfio.Bdf
    signal_kind = edfio.EdfSignal if bits == 16 else edfio.BdfSignal
    signals, ranges, digital = [], [], (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1)
    names = [*info.channels, *(name for name, _kind in info.sensors)]
    kinds = ["EMG"] * len(info.channels) + [SENSOR_CODES[kind] for _name, kind in info.sensors]
    names = list(numbered_channels(len(names))) if anonymous else names
    for name, kind, channel in zip(names, kinds, _channels(session), strict=True):
        # EDF has whole records only: the last one is filled with the last value.
        values = np.pad(channel, (0, -len(emg) % count), "edge")
        ranges.append(_physical_range(values, bits))
        signals.append(
            signal_kind(
                np.interp(values, [*map(float, ranges[-1])], digital).round(),
                count / record_s,
                label=_plain(f"{kind} {name}")[:16],
                transducer_type=_plain(name)[:80],
                physical_dimension="a.u.",
                physical_range=digital,
                digital_range=digital,
            )
        )
    header = {"annotations": ()} if anonymous else _header(session, edfio)
    file_kind(signals, data_record_duration=record_s, **header).write(path)
    _store_ranges(path, ranges)
    return [signal.label for signal in signals]


def record_size(rate_hz: float) -> tuple[int, float]:
    """Samples in a record, and its length in the header's eight characters: the pair, at most
    a second long, that comes nearest to the rate."""
    counts = range(max(1, math.floor(rate_hz)), max(1, math.floor(rate_hz / 2)) - 1, -1)
    pairs = ((count, round(count / rate_hz, 6)) for count in counts)
    return min(pairs, key=lambda pair: round(abs(pair[0] / pair[1] / rate_hz - 1), 13))


def _channels(session: Session) -> Iterator[Array]:
    """The values of each channel of EMG, and then of each other sensor."""
    for samples in (stored_emg(session), session.auxiliary):
        for index in range(samples.shape[1]):
            yield finite(samples[:, index : index + 1])[:, 0].astype(float)


def _physical_range(values: Array, bits: int) -> tuple[str, str]:
    """The header's minimum and maximum: as close round the values as its characters allow.

    Whole numbers get a step of exactly 1, where the bits can span them.
    """
    low, high, steps = float(values.min()), float(values.max()), 2**bits - 1
    if high - low <= steps and np.array_equal(values, values.round()):
        half = 2 ** (bits - 1)
        start = -half if -half <= low and high < half else int(low)
        if max(map(len, whole := (str(start), str(start + steps)))) <= _FIELD:
            return whole
    ends = _in_field(low, ROUND_FLOOR), _in_field(high, ROUND_CEILING)
    return ends if ends[0] != ends[1] else (ends[0], _in_field(high + abs(high), ROUND_CEILING))


def _in_field(value: float, rounding: str) -> str:
    """The number with as many digits as eight characters hold."""
    numbers = (Context(digits, rounding).create_decimal(value) for digits in range(_FIELD, 0, -1))
    texts = (f"{number.normalize():{form}}" for number in numbers for form in "fE")
    return next(text for text in texts if len(text) <= _FIELD)


def _store_ranges(path: Path, ranges: list[tuple[str, str]]) -> None:
    """Put in the physical ranges. edfio would round them to 0.00001: EMG's size in volts."""
    with path.open("r+b") as file:
        count = int(file.read(256)[_SIGNAL_COUNT])  # with the signal that holds the annotations
        for end, texts in enumerate(zip(*ranges, strict=True)):
            file.seek(256 + count * (_BEFORE_RANGES + end * _FIELD))
            file.write("".join(text.ljust(_FIELD) for text in texts).encode())


def _header(session: Session, edfio: Any) -> dict[str, Any]:
    """Whose the file is, when it began, and its annotations, as edfio takes them."""
    info, began = session.info, started_at(session)
    dated = 1985 <= began.year <= 2084  # all that the header can say
    return {
        "patient": edfio.Patient(code=_plain(info.subject).replace(" ", "_")[:60] or "X"),
        "recording": edfio.Recording(
            startdate=began.date() if dated else None,
            equipment_code="myoavatar",
            additional=[origin_of(info).replace(", ", ",").replace(" ", "_")[:43]],
        ),
        "starttime": began.time().replace(microsecond=0),
        "annotations": [edfio.EdfAnnotation(*note) for note in _annotations(session)],
    }


def _annotations(session: Session) -> list[tuple[float, float | None, str]]:
    """A cue is its motion's name, lasting as long as the trial. Others begin with their kind."""
    notes: list[tuple[float, float | None, Any]] = [(0, None, f"origin: {origin_of(session.info)}")]
    lengths_s = {
        round(cue_s * session.info.rate_hz): end_s - cue_s
        for trial in session.trials
        if (cue_s := cell_number(trial, "cue_s")) is not None and (end_s := end_of(trial))
    }
    for event in session.events:
        if event.kind == "cue":
            length_s = lengths_s.get(event.sample)
            notes.append((event.time_s, length_s and round(length_s, 6), event.text))
        elif event.kind != AIM:
            notes.append((event.time_s, None, f"{event.kind}: {event.text}"))
    notes.append((round(session.duration_s, 6), None, "end: what follows is padding"))
    # Control characters part one annotation from the next.
    return [(at, s, "".join(c if c >= " " else " " for c in text)) for at, s, text in notes]


def _plain(text: str) -> str:
    """The header takes printable ASCII alone."""
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return "".join(c if " " <= c <= "~" else "_" for c in letters).strip()
