"""How active the muscles are now, with no calibration to go by."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from avatar.engine.live import Engine
from decoders.recording import Array

WINDOW_S, EVERY_S, REMEMBERED_S = 0.2, 0.05, 60.0
CLEAR_RISE = 2.5  # times the level at rest, before anything counts as a contraction
ENVELOPE_SPREADS = 20.0  # the same for an envelope, which may ride on an offset
IN_A_ROW = 4  # windows that must show the rise


class MuscleMeter:
    """A meter of muscle activity that scales itself to the signal so far.

    `level` runs from 0 at rest to 1 at the strongest so far. `contracted` stays once true. Every
    window of the signal counts, however seldom a screen looks at the meter.
    """

    def __init__(self, rate_hz: float, channel_count: int, envelope: bool) -> None:
        self.level = 0.0
        self.contracted = False
        self._envelope, self._taken = envelope, 0
        self._window = max(3, round(WINDOW_S * rate_hz))
        self._step = max(1, round(EVERY_S * rate_hz))
        self._waiting = np.empty((0, channel_count))
        self._levels = np.empty((0, 2, channel_count))  # of each window: its level, and its swing

    def watch(self, engine: Engine) -> None:
        """Take in the engine's samples since the last call."""
        samples, self._taken = engine.samples_since(self._taken)
        self.add(samples)

    def add(self, samples: Array) -> None:
        """Take in the next samples, as samples × channels."""
        samples = np.concatenate([self._waiting, samples])
        starts = range(0, len(samples) - self._window + 1, self._step)
        self._waiting = samples[len(starts) * self._step :]
        if starts:
            new = [self._measure(samples[start : start + self._window]) for start in starts]
            self._levels = np.concatenate([self._levels, new])[-round(REMEMBERED_S / EVERY_S) :]
            self._judge(len(new))

    def _measure(self, window: Array) -> tuple[Array, Array]:
        swing = np.abs(np.diff(window, axis=0)).mean(axis=0)  # leaves out offset and drift
        return window.mean(axis=0) if self._envelope else swing, swing

    def _judge(self, new_count: int) -> None:
        rest, noise = np.quantile(self._levels, 0.15, axis=0, method="lower")
        rises = self._levels[:, 0] - rest
        least = (ENVELOPE_SPREADS if self._envelope else CLEAR_RISE - 1) * noise
        least = np.maximum(least, 0.2 * np.abs(rest)) + 1e-30
        risen = rises[-(new_count + IN_A_ROW - 1) :] > least
        if len(risen) >= IN_A_ROW:
            self.contracted |= bool(sliding_window_view(risen, IN_A_ROW, axis=0).all(axis=2).any())
        full = max(float(rises.max()), 2 * float(np.median(least)))
        self.level = float(np.clip(rises[-1].max() / full, 0, 1))
