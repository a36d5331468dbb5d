"""What a session's stored decoder did, read from the decoder itself and not from its name."""

import math
from typing import TYPE_CHECKING

from avatar.analysis.samples import stored_emg
from avatar.analysis.words import listed
from avatar.sessions import Session
from decoders.errors import InputError
from decoders.recording import Array

if TYPE_CHECKING:
    from decoders import Decoder
    from decoders.decoder import Methods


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
