"""Noticing an electrode that fails, or comes back."""

from operator import le

import numpy as np

from decoders.recording import Array

FAIL_S, RETURN_S = 0.25, 0.5
TOO_QUIET, TOO_LOUD = 0.15, 4.0  # times the channel's lowest and highest amplitude in calibration
_FLAT_S = 10.0  # some sensors read nothing at rest, so only long silence in use counts


class Watch:
    """A channel has failed when it stays far quieter than at rest, or far louder than ever."""

    def __init__(self, limits: Array, step_s: float, envelope: bool) -> None:
        self._usual_highest = limits[1]
        self._highest = TOO_LOUD * np.maximum(limits[1], np.median(limits[1]))
        unused = limits[1] < 1e-6  # flat all through the calibration
        self._lowest = np.where(unused, 0, np.maximum(TOO_QUIET * limits[0], 1e-9))
        self._highest[unused] = np.inf
        self._bounds = self._lowest.tolist(), self._highest.tolist()  # lists compare sooner
        self.unused: list[int] = np.flatnonzero(unused).tolist()
        self._step_s = step_s
        self._may_be_flat = (limits[0] < 1e-4) | envelope
        self._against_s = np.zeros(limits.shape[1])  # how long each has contradicted its state
        self._failed = np.zeros(limits.shape[1], bool)
        self._calm = True

    def __call__(self, levels: Array) -> list[tuple[int, ...]]:
        """The dead channels at each step, given steps × channels of amplitude."""
        if self._calm and all(map(self._usual, levels.tolist())):
            return [()] * len(levels)
        quiet, loud = levels < self._lowest, levels > self._highest
        return [self._step(*row) for row in zip(levels, quiet, loud, strict=True)]

    def _usual(self, level: list[float]) -> bool:
        lowest, highest = self._bounds
        return all(map(le, lowest, level)) and all(map(le, level, highest))

    def _step(self, level: Array, quiet: Array, loud: Array) -> tuple[int, ...]:
        if loud.any():
            # A hard contraction raises the other channels too; a loose electrode does not.
            share = level / np.maximum(self._usual_highest, 1e-6)
            loud = loud & (share > TOO_LOUD * np.median(share))
        against = (quiet | loud) != self._failed
        pace = np.full(len(level), self._step_s)
        in_use = (level > 0.25 * self._usual_highest + 1e-6).any()
        pace[quiet & self._may_be_flat] *= FAIL_S / _FLAT_S * in_use
        self._against_s = np.where(against, self._against_s + pace, 0)
        flip = self._against_s >= np.where(self._failed, RETURN_S, FAIL_S)
        self._failed ^= flip
        self._against_s[flip] = 0
        self._calm = not (self._failed.any() or self._against_s.any())
        return tuple(np.flatnonzero(self._failed).tolist())
