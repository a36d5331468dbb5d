"""Orosco's one number a channel, from the third-order cumulant or from the bispectrum."""

from dataclasses import dataclass

import numpy as np

from decoders.parts import Features
from decoders.recording import Array
from decoders.signal.higher_order import bispectrum_level, cumulant_level
from decoders.signal.windows import Windows, amplitude

SAMPLES = 256  # the cost grows with the cube of this, so longer windows are thinned to about it
FLOOR = 1e-3


@dataclass(eq=False)
class Cumulant(Features):
    """Equation 5a, or 5b without the `diagonal`. The paper takes the `log` for LDA only."""

    window_s: float = 0.256
    step_s: float = 0.032
    diagonal: bool = True
    log: bool = True

    def transform(self, windows: Windows) -> Array:
        # An envelope has no waveform left. Its level, to the same power, is what remains.
        levels = amplitude(windows) ** 0.75 if windows.is_envelope else self._levels(windows.signal)
        return np.log(levels + FLOOR) if self.log else levels

    def _levels(self, signal: Array) -> Array:
        factor = max(1, round(signal.shape[2] / SAMPLES))
        if factor > 1:
            kept = signal[:, :, signal.shape[2] % factor :]
            signal = kept.reshape(*kept.shape[:2], -1, factor).mean(axis=3)
        # Scaled to 1, as the cube of a fading channel would leave single precision's range.
        peak = np.abs(signal).max(axis=2) + 1e-30
        scaled = (signal / peak[:, :, None]).astype(np.float32)
        # A window at a time: its lagged copies just fit the processor's cache.
        return np.array([self._level(window) for window in scaled]) * peak**0.75

    def _level(self, window: Array) -> Array:
        return cumulant_level(window, self.diagonal)


@dataclass(eq=False)
class Bispectrum(Cumulant):
    """Equation 4a, or 4b without the `diagonal`."""

    def _level(self, window: Array) -> Array:
        return bispectrum_level(window, self.diagonal)
