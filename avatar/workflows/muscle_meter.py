"""How active the muscles are now, with no calibration to go by."""

from collections import deque

import numpy as np

from avatar.engine.live import Engine

WINDOW_S, EVERY_S, REMEMBERED_S = 0.2, 0.05, 60.0
CLEAR_RISE = 2.5  # times the level at rest, before anything counts as a contraction
ENVELOPE_SPREADS = 20.0  # the same for an envelope, which may ride on an offset


class MuscleMeter:
    """A meter of muscle activity that scales itself to the signal so far.

    `level` runs from 0 at rest to 1 at the strongest so far. `contracted` stays once true.
    """

    def __init__(self, envelope: bool) -> None:
        self.level = 0.0
        self.contracted = False
        self._envelope, self._due_s = envelope, WINDOW_S
        self._levels: deque[np.ndarray] = deque(maxlen=round(REMEMBERED_S / EVERY_S))

    def watch(self, engine: Engine) -> None:
        """Take in the engine's newest samples."""
        time_s = engine.snapshot.time_s
        if time_s < self._due_s or len(samples := engine.recent(WINDOW_S)) < 3:
            return
        self._due_s = time_s + EVERY_S
        swing = np.abs(np.diff(samples, axis=0)).mean(axis=0)  # leaves out offset and drift
        self._levels.append(np.array([samples.mean(axis=0) if self._envelope else swing, swing]))
        levels = np.array(self._levels)
        rest, noise = np.quantile(levels, 0.15, axis=0, method="lower")
        rises = levels[:, 0] - rest
        least = (ENVELOPE_SPREADS if self._envelope else CLEAR_RISE - 1) * noise
        least = np.maximum(least, 0.2 * np.abs(rest)) + 1e-30
        self.contracted |= bool((rises[-4:] > least).all(axis=0).any()) and len(rises) >= 4
        full = max(float(rises.max()), 2 * float(np.median(least)))
        self.level = float(np.clip(rises[-1].max() / full, 0, 1))
