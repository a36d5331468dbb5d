"""A session's EMG as EDF+, with its cues and events as annotations."""

import math
import unicodedata
from pathlib import Path
from typing import Any

import numpy as np

from avatar.analysis.derived import end_of
from avatar.analysis.measures import cell_number
from avatar.analysis.origin import origin_of, started_at
from avatar.analysis.samples import finite, stored_emg
from avatar.sessions import Session
from avatar.system.extras import require
from decoders.errors import InputError
from decoders.recording import Array, numbered_channels

_TOP = 32767


def write_edf(session: Session, path: Path, anonymous: bool = False) -> list[tuple[str, str]]:
    """Write the file, and give each channel's label and unit.

    An `anonymous` one has no name, date, channel names or annotations, any of which could tell
    whose it is.
    """
    edfio, info, emg = require("edfio", "formats"), session.info, stored_emg(session)
    if not len(emg):
        raise InputError(f"{session.folder} holds no EMG, so there is no EDF+ to write.")
    count, record_s = record_size(info.rate_hz)
    signals = []
    names = numbered_channels(len(info.channels)) if anonymous else info.channels
    for index, name in enumerate(names):
        # EDF has whole records only: the last one is filled with the last value.
        values = np.pad(finite(emg[:, index : index + 1])[:, 0], (0, -len(emg) % count), "edge")
        values, limit, unit = _scaled(values.astype(float))
        signals.append(
            edfio.EdfSignal(
                values,
                count / record_s,
                label=_plain(f"EMG {name}")[:16],
                transducer_type=_plain(name)[:80],
                physical_dimension=unit,
                physical_range=(-limit, limit),
                digital_range=(-_TOP, _TOP),
            )
        )
    labels = [(signal.label, signal.physical_dimension) for signal in signals]
    if anonymous:
        edfio.Edf(signals, data_record_duration=record_s, annotations=()).write(path)
        return labels
    began = started_at(session)
    dated = 1985 <= began.year <= 2084  # all that the header can say
    notes = [edfio.EdfAnnotation(*note) for note in _annotations(session)]
    edfio.Edf(
        signals,
        patient=edfio.Patient(code=_plain(info.subject).replace(" ", "_")[:60] or "X"),
        recording=edfio.Recording(
            startdate=began.date() if dated else None,
            equipment_code="myoavatar",
            additional=[origin_of(info).replace(", ", ",").replace(" ", "_")[:43]],
        ),
        starttime=began.time().replace(microsecond=0),
        data_record_duration=record_s,
        annotations=notes,
    ).write(path)
    return labels


def record_size(rate_hz: float) -> tuple[int, float]:
    """Samples in a record, and its length in the header's eight characters: the pair, at most
    a second long, that comes nearest to the rate."""
    counts = range(max(1, math.floor(rate_hz)), max(1, math.floor(rate_hz / 2)) - 1, -1)
    pairs = ((count, round(count / rate_hz, 6)) for count in counts)
    return min(pairs, key=lambda pair: round(abs(pair[0] / pair[1] / rate_hz - 1), 13))


def _scaled(values: Array) -> tuple[Array, float, str]:
    """The values, a limit that fits the header, and the unit. Sixteen-bit counts stay exact."""
    peak = float(np.abs(values).max())
    if peak <= _TOP and np.array_equal(values, values.round()):
        return values, _TOP, "a.u."
    power = math.floor(math.log10(peak))
    if not -4 <= power <= 5:
        return values / 10.0**power, 10, f"1e{power}"
    return values, float(f"{math.floor(peak / 10.0**power) + 1}e{power}"), "a.u."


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
        else:
            notes.append((event.time_s, None, f"{event.kind}: {event.text}"))
    notes.append((round(session.duration_s, 6), None, "end: what follows is padding"))
    # Control characters part one annotation from the next.
    return [(at, s, "".join(c if c >= " " else " " for c in text)) for at, s, text in notes]


def _plain(text: str) -> str:
    """The header takes printable ASCII alone."""
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return "".join(c if " " <= c <= "~" else "_" for c in letters).strip()
