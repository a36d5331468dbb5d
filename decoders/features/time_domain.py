"""The classic time-domain features."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from decoders.parts import Features
from decoders.recording import Array
from decoders.signal.windows import Windows, amplitude


@dataclass(eq=False)
class MavVar(Features):
    """Antuvan's mean absolute value and variance of the envelope, with no mean removed."""

    window_s: float = 0.1
    step_s: float = 0.01
    needs_envelope: ClassVar[bool] = True

    def transform(self, windows: Windows) -> Array:
        envelope = windows.envelope
        mav = envelope.sum(axis=2) / windows.width
        variance = (envelope * envelope).sum(axis=2) / (windows.width - 1)
        return np.concatenate([mav, variance], axis=1)


@dataclass(eq=False)
class Hudgins(Features):
    """Mean absolute value, waveform length, zero crossings and slope sign changes."""

    def transform(self, windows: Windows) -> Array:
        signal = windows.signal
        slope = np.diff(signal, axis=2)
        length = np.abs(slope).sum(axis=2)
        return np.concatenate(
            [amplitude(windows), length, _sign_changes(signal), _sign_changes(slope)], axis=1
        )


def _sign_changes(values: Array) -> Array:
    # The threshold keeps rounding noise on a flat channel from counting.
    return (values[:, :, 1:] * values[:, :, :-1] < -1e-18).sum(axis=2)
