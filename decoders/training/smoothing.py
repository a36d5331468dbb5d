"""From each step's probabilities to a steady choice.

A step has a handful of numbers, so this works on lists: a NumPy call would cost more than the sums.
"""

import math
from collections import deque

import numpy as np

from decoders.recording import Array
from decoders.training.spec import Settings

HELD, STEEPNESS, MOST_SWITCHING = 1e-6, 6.0, 0.05  # see `switching`
CAUTION, MOST_CAUTION = 4.0, 0.3  # see `rest_weight`
_TINY = 1e-100


def rest_weight(false_share: float, steadiness: float) -> float:
    """The factor on rest's probability at each step, so that rest wins a close call.

    A wrong move costs more than a missed one. `false_share` is how much of the calibration's
    held-out rest was taken for a motion, so a person with a clear rest loses no gentle moves.
    """
    return math.pow(1 + min(CAUTION * false_share, MOST_CAUTION), 2 * steadiness)


def switching(change: float) -> float:
    """The chance a step that one motion gives way to another.

    `change` is how much the amplitudes have just changed, where 1 is usual within a hold. Two
    motions that look alike then do not take turns while the muscles do the same thing.
    """
    if change <= 1:
        return HELD
    return min(HELD * math.exp(STEEPNESS * min(change - 1, 10)), MOST_SWITCHING)


class Smoother:
    """The forward pass of a Markov chain that starts afresh with probability `smooth` a step."""

    def __init__(self, smooth: float, class_count: int) -> None:
        self._floor = smooth / (1 - smooth) / class_count
        self._belief = [1 / class_count] * class_count

    def __call__(self, probabilities: Array) -> Array:
        """The beliefs after each row of probabilities."""
        return np.array([self.step(row) for row in probabilities.tolist()])

    def step(self, row: list[float], change: float | None = None) -> list[float]:
        """The beliefs after one more step. With a `change`, motions switch by `switching`."""
        if not self._floor:
            return row
        before = self._belief
        to_rest = to_motion = self._floor
        if change is not None:
            between = switching(change) / len(row)
            # Leaving rest is never hurried: the pattern is still forming, and would be misread.
            to_motion = self._floor * before[0] + between * (1 - before[0])
            to_rest = max(to_rest, between)
        after = [(old + to_motion) * (row[k] + _TINY) for k, old in enumerate(before)]
        after[0] = (before[0] + to_rest) * (row[0] + _TINY)
        total = sum(after)
        self._belief = [each / total for each in after]
        return self._belief


def sharpened(probabilities: Array, sharpness: float) -> Array:
    """Each row raised to a power, and scaled to sum to 1 again."""
    powers = (probabilities + _TINY) ** sharpness
    return np.asarray(powers / np.add.reduce(powers, axis=1, keepdims=True))


class Chooser:
    """Smoothing, calibration of the confidence, the gate, rejection and majority vote."""

    def __init__(
        self, settings: Settings, class_count: int, sharpness: float, false_share: float = 0.0
    ) -> None:
        self._settings, self._sharpness = settings, sharpness
        self._rest_weight = rest_weight(false_share, settings.steadiness)
        self._smoother = Smoother(settings.smooth, class_count)
        self._votes: deque[int] = deque(maxlen=settings.vote)

    def __call__(
        self, probabilities: list[float], active: bool = True, change: float | None = None
    ) -> tuple[int, float]:
        """The class chosen at one step, and its probability."""
        weighed = [probabilities[0] * self._rest_weight, *probabilities[1:]]
        beliefs, sharpness = self._smoother.step(weighed, change), self._sharpness
        powers = [(belief + _TINY) ** sharpness for belief in beliefs]
        best, total = max(powers), sum(powers)
        choice = powers.index(best) if active and best / total >= self._settings.reject else 0
        if self._settings.vote > 1:
            self._votes.appendleft(choice)  # newest first, so that it wins a tie
            choice = max(dict.fromkeys(self._votes), key=self._votes.count)
        return choice, powers[choice] / total
