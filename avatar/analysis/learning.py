"""The learning curve y = a·exp(−b·x) + c, and a test of whether the times show a trend."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from avatar.analysis.derived_columns import repeats_takes
from avatar.analysis.measures import COMPLETION_TIME, Estimate, Trial, cell_number, t_95
from avatar.analysis.progress import IMPROVING, UNCLEAR, WORSENING
from decoders.errors import InputError
from decoders.recording import Array

FEWEST_TRIALS = 6
ALPHA = 0.03  # the shuffles are a sample: this keeps false claims under 5%
SHUFFLES = 1999
FASTEST = 3.0  # a larger b is over within one repetition, and cannot be told from this
_SHAPES = (1e-3, 3.0, 9.0)  # b times the span: a line, and two curves that level off


@dataclass(frozen=True)
class Learning:
    """A fitted learning curve. With under six times, only `trend` and `count` are given.

    Attributes:
        trend: "improving", "worsening" or "no clear trend", by a test whose p value is `p`.
        a, b, c: The least-squares fit of y = a·exp(−b·x) + c. With no clear trend the times
            hardly determine them, which `b_interval` shows. Intervals are at 95%.
        b_open: For each end of `b_interval`, whether it is only where the search ended.
        change: Along the curve, from the first repetition to the last.
        k: The rate in y = a·exp(k·x), fitted to the logarithms: negative where times fall.
    """

    trend: str
    count: int
    p: float | None = None
    a: float | None = None
    b: float | None = None
    c: float | None = None
    b_interval: tuple[float, float] | None = None
    change: float | None = None
    change_interval: tuple[float, float] | None = None
    b_open: tuple[bool, bool] | None = None
    k: float | None = None
    k_interval: tuple[float, float] | None = None

    def curve(self, x: Array) -> Array:
        """The fitted times at these repetitions."""
        assert self.a is not None and self.b is not None and self.c is not None
        return np.asarray(self.a * np.exp(-self.b * x) + self.c)


def times_of(trials: Sequence[Trial]) -> tuple[list[float], list[float]]:
    """The repetition numbers and completion times of those trials that have a time."""
    pairs = [
        (float(number), time_s)
        for number, trial in enumerate(trials, 1)
        if (time_s := cell_number(trial, COMPLETION_TIME.key)) is not None
    ]
    return [x for x, _ in pairs], [y for _, y in pairs]


def fit_learning(repetitions: Sequence[float], times: Sequence[float]) -> Learning:
    """Fit y = a·exp(−b·x) + c, and test whether times fall or rise with practice.

    Flat times do not determine b, so the trend comes from a permutation test of their ranks.

    Args:
        repetitions: Each time's repetition number. They must rise, and may have holes.
        times: Any measure of which less is better, one for each repetition.

    Returns:
        A `Learning`, whose `trend` is "improving", "worsening" or "no clear trend". Fewer than
        six times give no `p` and no fit.

    Raises:
        InputError: If the two differ in length, are not finite, or the repetitions do not rise.

    Example:
        >>> fit_learning(range(1, 9), [4.0, 3.1, 2.6, 2.3, 2.2, 2.1, 2.05, 2.0]).trend
        'improving'
    """
    x, y = np.asarray(repetitions, float), np.asarray(times, float)
    if x.shape != y.shape or not np.isfinite([x, y]).all() or (np.diff(x) <= 0).any():
        raise InputError(
            "A learning curve takes one finite time for each repetition, in rising order.",
            "Leave out the trials that have no time, with their repetition numbers.",
        )
    if len(x) < FEWEST_TRIALS:
        return Learning(UNCLEAR, len(x))
    p, rising = _shuffle_test(x, y)
    span = x[-1] - x[0]
    # exp(b·x) has to stay within what a float can hold.
    sizes = np.geomspace(0.02 / span, min(FASTEST, 600 / max(x[0], 1)), 150)
    grid = np.concatenate([-sizes[sizes * x[-1] < 60][::-1], sizes])
    k, k_interval = _log_rate(x, y)
    if np.ptp(y) < 1e-9:  # equal times fit any b, with a = 0
        flat = 0.0, 0.0, float(y[0]), (float(grid[0]), float(grid[-1])), 0.0, (0.0, 0.0)
        return Learning(UNCLEAR, len(x), p, *flat, (True, True), k, k_interval)
    changes, errors, spreads = _lines(grid, x, y)
    best = int(errors.argmin())
    near = [b for b in grid[max(best - 1, 0) : best + 2] if b * grid[best] > 0]
    b, step = float(grid[best]), max(near) - min(near)
    for _ in range(6):
        closer = np.clip(b + np.linspace(-step, step, 21), min(near), max(near))
        b, step = float(closer[_lines(closer, x, y)[1].argmin()]), step / 10
    [change], [error], _ = _lines(np.array([b]), x, y)
    # The ranks may go one way, and a few wild times the other.
    clear = p <= ALPHA and (change > 0) == rising
    # Profile intervals: all the curves that an F test cannot tell from the best one.
    limit = error * (1 + t_95(len(x) - 3) ** 2 / (len(x) - 3))
    kept = errors <= limit
    rates = np.append(grid[np.convolve(kept, np.ones(3), "same") > 0], b)
    halves = np.sqrt((limit - errors[kept]) / spreads[kept])
    ends = np.concatenate([changes[kept] - halves, changes[kept] + halves, [change]])
    a = change / (np.exp(-b * x[-1]) - np.exp(-b * x[0]))
    return Learning(
        (WORSENING if rising else IMPROVING) if clear else UNCLEAR,
        len(x),
        p,
        float(a),
        float(b),
        float(np.mean(y - a * np.exp(-b * x))),
        (float(rates.min()), float(rates.max())),
        float(change),
        (float(ends.min()), float(ends.max())),
        (bool(rates.min() <= grid[0]), bool(rates.max() >= grid[-1])),
        k,
        k_interval,
    )


def pooled_slope(trials: Sequence[Trial]) -> Estimate | None:
    """How a session's completion times change over ten trials, as a change of their logarithm.

    One slope is fitted to all trials, with a level for each motion, or in a Fitts test for each
    difficulty. It finds learning that is too slight for any one motion's curve.
    """
    groups: dict[object, list[tuple[int, float]]] = {}
    for index, trial in enumerate(trials):
        if time_s := cell_number(trial, COMPLETION_TIME.key):
            kind = trial.get("id_bits") or trial.get("motion")
            groups.setdefault(kind, []).append((index, float(np.log(abs(time_s)))))
    count = sum(map(len, groups.values()))
    if (df := count - len(groups) - 1) < FEWEST_TRIALS - 2 or repeats_takes(list(trials)):
        return None
    x, y = np.vstack([np.array(own) - np.mean(own, axis=0) for own in groups.values()]).T
    slope, half = _slope(x, y, df)
    return Estimate(10 * slope, count, None, 10 * (slope - half), 10 * (slope + half))


def _slope(x: Array, y: Array, df: int) -> tuple[float, float]:
    """The least-squares slope of centred values, and half of its 95% interval."""
    slope = float(x @ y / (x @ x))
    return slope, t_95(df) * float(np.sqrt(np.sum((y - slope * x) ** 2) / df / (x @ x)))


def _log_rate(x: Array, y: Array) -> tuple[float | None, tuple[float, float] | None]:
    """k in y = a·exp(k·x), with its interval. Values of 0 or less have no logarithm."""
    if y.min() <= 0:
        return None, None
    k, half = _slope(x - x.mean(), np.log(y) - np.log(y).mean(), len(x) - 2)
    return k, (k - half, k + half)


def _curves(rates: Array, x: Array) -> Array:
    """A row for each b: the curve scaled to rise by 1 over the repetitions, less its mean."""
    curves = np.expm1(-np.outer(rates, x - x[0]))
    curves /= curves[:, -1:]
    return np.asarray(curves - curves.mean(axis=1, keepdims=True))


def _lines(rates: Array, x: Array, y: Array) -> tuple[Array, Array, Array]:
    """With b fixed the fit is linear: its change, its squared error and the curve's spread."""
    curves, centred = _curves(rates, x), y - y.mean()
    spreads = (curves**2).sum(axis=1)
    changes = curves @ centred / spreads
    return changes, ((centred - changes[:, None] * curves) ** 2).sum(axis=1), spreads


def _shuffle_test(x: Array, y: Array) -> tuple[float, bool]:
    """How often shuffled ranks follow a learning curve as well, and whether the times rise.

    Ranks, because completion times are skewed, and one slow trial must not make a trend.
    """
    _, place, ties = np.unique(y.round(6), return_inverse=True, return_counts=True)
    ranks = (ties.cumsum() - ties / 2)[place] - len(y) / 2
    shapes = _curves(np.array(_SHAPES) / (x[-1] - x[0]), x)
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True)
    seen = shapes @ ranks
    by_chance = np.abs(shapes @ ranks[_orders(len(y))].T).max(axis=0)
    as_large = np.count_nonzero(by_chance >= np.abs(seen).max() - 1e-9)
    return (1 + int(as_large)) / (1 + SHUFFLES), bool(seen[np.abs(seen).argmax()] > 0)


@lru_cache(maxsize=8)
def _orders(count: int) -> Array:
    return np.random.default_rng(0).random((SHUFFLES, count)).argsort(axis=1)
