"""From each step's probabilities to a steady choice."""

from collections import deque

import numpy as np

from decoders.recording import Array
from decoders.training.spec import Settings

_TINY = 1e-100


class Smoother:
    """The forward pass of a Markov chain that starts afresh with probability `smooth` a step."""

    def __init__(self, smooth: float, class_count: int) -> None:
        self._floor = smooth / (1 - smooth) / class_count
        self._belief = np.full(class_count, 1 / class_count)

    def __call__(self, probabilities: Array) -> Array:
        if not self._floor:
            return probabilities
        beliefs, belief = np.empty(probabilities.shape), self._belief
        for index, row in enumerate(probabilities + _TINY):
            belief = (belief + self._floor) * row
            belief /= np.add.reduce(belief)
            beliefs[index] = belief
        self._belief = belief
        return beliefs


def sharpened(probabilities: Array, sharpness: float) -> Array:
    """Each row raised to a power, and scaled to sum to 1 again."""
    powers = (probabilities + _TINY) ** sharpness
    return np.asarray(powers / np.add.reduce(powers, axis=1, keepdims=True))


class Chooser:
    """Smoothing, calibration of the confidence, the gate, rejection and majority vote."""

    def __init__(self, settings: Settings, class_count: int, sharpness: float) -> None:
        self._settings, self._sharpness = settings, sharpness
        self._smooth = Smoother(settings.smooth, class_count)
        self._votes: deque[int] = deque(maxlen=settings.vote)

    def __call__(self, probabilities: Array, active: Array | None) -> tuple[list[int], list[float]]:
        """The class chosen at each step, and its probability."""
        probabilities = sharpened(self._smooth(probabilities), self._sharpness)
        chosen = probabilities.argmax(axis=1)
        if active is not None:
            chosen[~active] = 0
        if self._settings.reject:
            chosen[probabilities.max(axis=1) < self._settings.reject] = 0
        classes = chosen.tolist()
        if self._settings.vote > 1:
            classes = [self._vote(choice) for choice in classes]
        return classes, [row[k] for row, k in zip(probabilities.tolist(), classes, strict=True)]

    def _vote(self, choice: int) -> int:
        self._votes.appendleft(choice)  # newest first, so that it wins a tie
        return max(dict.fromkeys(self._votes), key=self._votes.count)
