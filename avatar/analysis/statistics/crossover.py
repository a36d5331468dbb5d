"""The model of a crossover study: value = subject + period + condition, by least squares."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from decoders.recording import Array

Values = Mapping[str, Mapping[str, float]]  # condition to subject to value
Periods = Mapping[str, Mapping[str, int]]  # condition to subject to place in their order


@dataclass(frozen=True, eq=False)
class Crossover:
    """A fitted model. It assumes that no condition carries over into the next period."""

    conditions: tuple[str, ...]
    periods: tuple[int, ...]
    subjects: int
    df: int
    sd: float  # of what the model leaves unexplained
    effects: Array  # of each condition and then each period, from the first of its kind
    covariance: Array  # of `effects`, for an `sd` of 1
    steps: tuple[list[float], ...]  # in a 2 × 2 design, later less earlier, for each order

    def condition_effect(self, first: str, second: str) -> tuple[float, float]:
        """The second condition less the first, and its standard error."""
        return self._between(self.conditions.index(first), self.conditions.index(second))

    def period_effect(self, first: int, second: int) -> tuple[float, float]:
        """The second period less the first, and its standard error."""
        start = len(self.conditions)
        return self._between(start + self.periods.index(first), start + self.periods.index(second))

    def rank_p(self) -> float | None:
        """Koch's rank test of the conditions, for two of them in two periods."""
        if not self.steps:
            return None
        from scipy import stats  # slow to import

        return float(stats.mannwhitneyu(*self.steps).pvalue)

    def _between(self, first: int, second: int) -> tuple[float, float]:
        weights = np.zeros(len(self.effects))
        weights[[first, second]] = -1, 1
        error = self.sd * math.sqrt(weights @ self.covariance @ weights)
        return float(weights @ self.effects), error


def fit_crossover(values: Values, periods: Periods) -> Crossover | None:
    """Fit the model. The orders need not be equally common, and values may be missing.

    Returns None where period cannot be told from condition, as when all took one order, or where
    a value's period is not known.
    """
    taken = Counter(subject for own in values.values() for subject in own)
    rows = [
        (subject, condition, periods.get(condition, {}).get(subject, 0), value)
        for condition, own in values.items()
        for subject, value in own.items()
        if taken[subject] > 1  # a lone value says nothing of differences within a subject
    ]
    subjects = tuple(dict.fromkeys(row[0] for row in rows))
    conditions = tuple(dict.fromkeys(row[1] for row in rows))
    places = tuple(sorted({row[2] for row in rows}))
    if len(places) < 2 or not places[0]:
        return None
    levels = [(1, name) for name in conditions] + [(2, place) for place in places]
    table = np.array([[row[k] == level for k, level in levels] + [row[3]] for row in rows], float)
    whose = np.array([subjects.index(row[0]) for row in rows])
    for index in range(len(subjects)):  # taking away each subject's mean fits their own term
        table[whose == index] -= table[whose == index].mean(axis=0)
    table[:, [0, len(conditions)]] = 0  # the first of each kind is what the others are set against
    design, y, terms = table[:, :-1], table[:, -1], len(levels) - 2
    if np.linalg.matrix_rank(design, 1e-9) < terms:
        return None
    covariance = np.linalg.pinv(design.T @ design, 1e-10, hermitian=True)
    effects, df = covariance @ design.T @ y, len(rows) - len(subjects) - terms
    sd = math.sqrt(float(np.sum((y - design @ effects) ** 2)) / df) if df else 0.0
    steps = _steps(values, periods, conditions, subjects) if terms == 2 else ()
    return Crossover(conditions, places, len(subjects), df, sd, effects, covariance, steps)


def _steps(
    values: Values, periods: Periods, conditions: tuple[str, ...], subjects: tuple[str, ...]
) -> tuple[list[float], ...]:
    first, second = conditions
    steps: tuple[list[float], ...] = [], []
    for subject in subjects:
        if later := periods[second][subject] - periods[first][subject]:
            step = round(values[second][subject] - values[first][subject], 12)
            steps[later < 0].append(step if later > 0 else -step)
    return steps if all(steps) else ()
