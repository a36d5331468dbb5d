"""How hard the person is working at the decided motion, and at each of its parts."""

import math

import numpy as np

from decoders.pattern.augmentation import JOINER
from decoders.recording import Array

RISE_S, FALL_S = 0.15, 0.04  # force builds more slowly than EMG does, and letting go must be quick
LEAST = 0.05  # a decided motion always moves


class SquaredEffort:
    """(Σ S·MAV ÷ Σ S²)², with S the motion's pattern: the usual proportional control of speed."""

    def __init__(self, patterns: Array) -> None:
        self._weights = patterns / ((patterns**2).sum(axis=1, keepdims=True) + 1e-30)
        self._weights[0] = 0
        self._patterns = patterns

    def __call__(self, labels: list[int], levels: Array, dead: tuple[int, ...]) -> list[float]:
        """An effort for each step's motion and channel amplitudes, from the live channels."""
        weights = self._weights.take(labels, axis=0)
        if dead:
            weights[:, dead] = 0
            weights /= (weights * self._patterns[labels]).sum(axis=1, keepdims=True) + 1e-30
        return [value * value for value in (weights * levels).sum(axis=1).tolist()]


class ForceEffort:
    """The amplitude above rest as a share of the motion's, smoothed so that it follows force."""

    def __init__(self, patterns: Array, step_s: float) -> None:
        self._rest = patterns[0]
        # Rest is taken off only as far as leaves a motion that is hardly above it some range.
        self._floors = np.minimum(self._rest, patterns / 2)
        self._rises = patterns - self._floors
        self._weigh(())
        self._rise, self._fall = (1 - math.exp(-step_s / time_s) for time_s in (RISE_S, FALL_S))
        self._effort = 0.0

    def __call__(self, labels: list[int], levels: Array, dead: tuple[int, ...]) -> list[float]:
        """An effort for each step's motion and channel amplitudes, from the live channels."""
        if dead != self._dead:
            self._weigh(dead)
        efforts = []
        for label, level in zip(labels, levels.tolist(), strict=True):
            if label:
                weights, floor = self._weights[label]
                change = math.fsum(map(float.__mul__, weights, level)) - floor - self._effort
                self._effort += change * (self._rise if change > 0 else self._fall)
            self._effort = max(self._effort, LEAST) if label else 0.0
            efforts.append(self._effort)
        return efforts

    def _weigh(self, dead: tuple[int, ...]) -> None:
        weights = self._rises.copy()
        weights[:, dead] = 0
        weights /= (weights * self._rises).sum(axis=1, keepdims=True) + 1e-30
        floors = (weights * self._floors).sum(axis=1)
        self._weights: list[tuple[list[float], float]] = list(
            zip(weights.tolist(), floors.tolist(), strict=True)
        )
        self._dead = dead


class PartEfforts:
    """Shares the effort of a combined motion between its single motions."""

    def __init__(self, motions: tuple[str, ...], patterns: Array, squared: bool) -> None:
        self._squared = squared
        self._parts: dict[int, tuple[list[str], Array]] = {}
        for label, motion in enumerate(motions):
            names = motion.split(JOINER)
            if len(names) > 1 and set(names) <= set(motions):
                singles = patterns[[motions.index(name) for name in names]]
                self._parts[label] = (names, _unmixing(singles, patterns[label]))

    def __call__(
        self, label: int, level: Array, effort: float, dead: tuple[int, ...]
    ) -> tuple[tuple[str, float], ...]:
        """Each part with its effort; nothing for a single motion."""
        if label not in self._parts:
            return ()
        names, unmix = self._parts[label]
        found = [effort] * len(names) if dead else (unmix * level**2).sum(axis=1).tolist()
        if not (self._squared or dead):
            strengths = [math.sqrt(max(power, 1e-9)) for power in found]
            found = [effort * len(names) * each / sum(strengths) for each in strengths]
        # Both parts were decided, so neither may stand still or run away.
        return tuple(
            (name, min(max(value, effort / 4), 2 * effort))
            for name, value in zip(names, found, strict=True)
        )


def _unmixing(singles: Array, together: Array) -> Array:
    """The matrix from channel powers to each part's power, which is 1 in the pattern `together`."""
    # Powers add, so least squares on them gives each part's share.
    scale = together**2 + 1e-9
    powers = singles**2 / scale
    usual = np.maximum(np.maximum(np.ones(len(scale)) @ np.linalg.pinv(powers), 0), 0.25)
    # Drawn towards the usual shares, since two similar patterns can't be told apart.
    pull = 0.1 * (powers**2).sum(axis=1)
    unmix = np.linalg.solve(powers @ powers.T + np.diag(pull + 1e-12), powers / scale)
    bias = 1 - (unmix @ scale) / usual
    return np.asarray(unmix / usual[:, None] + bias[:, None] / scale / len(scale))
