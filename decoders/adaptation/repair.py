"""Decoding without some channels, whatever the features and the classifier."""

import numpy as np

from decoders.parts import Features, rowwise
from decoders.recording import Array
from decoders.signal.windows import Windows
from decoders.training.examples import Examples
from decoders.training.readout import Readout

_WINDOWS, _STEPS, _RIDGE = 1600, 20, 0.003


class Repair:
    """Predicts the intact features from those left, by ridge regression on remembered signal.

    The work is spread over `_STEPS` steps, so that the live loop does not stall.
    """

    def __init__(
        self, features: Features, readout: Readout, memory: Examples, dead: tuple[int, ...]
    ) -> None:
        self._transform, self._readout = features.transform, readout
        self._keep = np.ones((len(memory.signal), 1))
        self._keep[list(dead)] = 0
        self._examples = memory.windows(features.window_s, features.needs_envelope, _WINDOWS)[0]
        self._pairs: list[tuple[Array, Array]] = []
        self._map: tuple[Array, Array] | None = None

    @property
    def ready(self) -> bool:
        """Whether `work` has been called often enough."""
        return self._map is not None

    def work(self) -> None:
        """One step's share."""
        transform = self._transform
        some = self._examples[len(self._pairs) % len(self._examples) :: _STEPS]
        intact = self._readout.standardise(some.map(transform))
        self._pairs.append((some.map(lambda batch: transform(self.silence(batch))), intact))
        if len(self._pairs) < _STEPS:
            return
        left, intact = (np.concatenate(rows) for rows in zip(*self._pairs, strict=True))
        spread, mean = left.std(axis=0), left.mean(axis=0)
        gain = np.where(spread > 1e-4 * spread.max(), 1 / np.maximum(spread, 1e-12), 0)
        left = (left - mean) * gain
        gram = left.T @ left + _RIDGE * len(left) * np.eye(len(gain))
        weights = gain[:, None] * np.linalg.solve(gram, left.T @ intact)
        self._map, self._pairs = (weights, intact.mean(axis=0) - mean @ weights), []

    def silence(self, windows: Windows) -> Windows:
        """The windows with the dead channels at zero."""
        return windows.mixed(self._keep)

    def standardised(self, features: Array) -> Array:
        """What the classifier would have seen, from the features of silenced windows."""
        assert self._map is not None
        return rowwise(features, self._map[0]) + self._map[1]
