"""What a session stored, as the analysis reads it: its EMG, its coded events and its decoder.

The EMG is never loaded whole. This is the one place that reads an event's text, and the decoder is
asked what it did, never judged by its name.
"""

import math
import re
from typing import TYPE_CHECKING

import msgspec
import numpy as np

from avatar.analysis.words import listed
from avatar.sessions import Session
from avatar.sessions.info import Event
from decoders.errors import InputError
from decoders.recording import Array

if TYPE_CHECKING:
    from decoders import Decoder
    from decoders.decoder import Methods


def stored_emg(session: Session) -> Array:
    """The EMG, left on disk: a long session need not fit in memory."""
    shape = (session.samples * session.info.has_emg, len(session.info.channels))
    if not shape[0]:
        return np.zeros(shape, np.float32)
    return np.asarray(np.memmap(session.folder / "emg.f32", "<f4", "r", shape=shape))


def finite(samples: Array) -> Array:
    """Each value that is not a number replaced by its channel's last one that is."""
    good = np.abs(samples) < 1e30  # beyond this, sums overflow
    if good.all():
        return samples
    rows = np.maximum.accumulate(good * np.arange(len(samples))[:, None], axis=0)
    held = np.take_along_axis(samples, np.maximum(rows, good.argmax(axis=0)), axis=0)
    return np.where(good.any(axis=0), held, 0)


# What sessions of format 1, which have no codes, wrote for each kind.
_ROBOT = re.compile(r"Robot (armed|stopped|lost)\b")
_ELECTRODE = re.compile(r"Electrode (\d+).*?(has failed|works again)")


def events_of(session: Session) -> list[Event]:
    """The events, oldest first. A command's code is its name, without any argument."""
    return [event if event.code else _with_code(event) for event in session.events]


def _with_code(event: Event) -> Event:
    if event.kind == "command":
        return msgspec.structs.replace(event, code=event.text.partition(" ")[0])
    if event.kind == "robot" and (found := _ROBOT.match(event.text)):
        return msgspec.structs.replace(event, code=found[1])
    if event.kind == "electrode" and (found := _ELECTRODE.match(event.text)):
        code = "failed" if found[2] == "has failed" else "recovered"
        return msgspec.structs.replace(event, code=code, channel=int(found[1]) - 1)
    return event


def decoder_of(session: Session) -> "Decoder | None":
    """The decoder that the session began with; None if it is missing or cannot be opened here."""
    import decoders

    path = session.folder / "model.decoder"
    try:
        return decoders.load(path) if path.is_file() else None
    except InputError:
        return None


def tested_on_training_data(session: Session) -> bool:
    """Whether a file's EMG was decoded by a decoder that had learned from it."""
    info = session.info
    if info.performer in ("person", "simulated") and not info.open_loop:
        return False
    decoder = decoder_of(session)
    return decoder is not None and decoder.was_trained_on(stored_emg(session))


def decoding_of(session: Session) -> "Methods | None":
    """Describe a session's decoder; None where it has none that can be opened."""
    decoder = decoder_of(session)
    return decoder.methods if decoder else None


def filters_text(sections: Array, rate_hz: float) -> str:
    """Second-order sections in words. Each is a high-pass, a low-pass or a notch."""
    passes, notches = [], []
    for b0, b1, b2, _a0, a1, a2 in sections.tolist():
        hz = rate_hz / math.pi * math.atan(math.sqrt((1 + a1 + a2) / (1 - a1 + a2)))
        if abs(b0 + b1 + b2) < 1e-9 * abs(b0):
            passes.append(f"a high-pass at {hz:.3g} Hz")
        elif abs(b0 - b1 + b2) < 1e-9 * abs(b0):
            passes.append(f"a low-pass at {hz:.3g} Hz")
        else:
            notches.append(f"{hz:.0f}")
    if notches:
        passes.append(f"{'notches' if notches[1:] else 'a notch'} at {listed(notches, 99)} Hz")
    return listed(passes)
