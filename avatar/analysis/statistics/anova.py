"""The paper's test: a two-way ANOVA with the trial as the unit, and Fisher's post-hoc tests."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.special import fdtrc, stdtr

from avatar.analysis.intervals import t_95
from decoders.recording import Array

Cells = Mapping[tuple[str, str], Sequence[float]]  # (condition, motion) to each trial's value
_TINY = 1e-18  # a mean square below this is rounding, not variation


@dataclass(frozen=True)
class Effect:
    """One row of an ANOVA table."""

    name: str
    df: int
    error_df: float
    f: float
    p: float
    partial_eta_squared: float


@dataclass(frozen=True)
class PostHoc:
    """The second condition less the first, within one motion."""

    motion: str
    first: str
    second: str
    difference: float
    low: float
    high: float
    p: float
    holm_p: float


@dataclass(frozen=True)
class Anova:
    """The effects of condition, motion and their interaction, and the tests within motions."""

    sums_of_squares: str  # "III", or "II" where a cell is empty and III is not defined
    effects: tuple[Effect, ...]
    post_hoc: tuple[PostHoc, ...]


def two_way(cells: Cells) -> Anova | None:
    """The ANOVA of condition and motion; None with one condition, or no variation in cells."""
    cells = {key: values for key, values in cells.items() if len(values)}
    conditions, motions = (list(dict.fromkeys(key[side] for key in cells)) for side in (0, 1))
    counts = np.array([len(values) for values in cells.values()])
    means = np.array([np.mean(values) for values in cells.values()])
    error = float(sum(np.var(values) * len(values) for values in cells.values()))
    error_df = int(counts.sum()) - len(cells)
    if len(conditions) < 2 or not error_df or error / error_df < _TINY:
        return None
    a = _coding(len(conditions))[[conditions.index(condition) for condition, _ in cells]]
    b = _coding(len(motions))[[motions.index(motion) for _, motion in cells]]
    ab = (a[:, :, None] * b[:, None, :]).reshape(len(cells), -1)
    whole = len(cells) == len(conditions) * len(motions)
    also = [ab] if whole else []
    effects = []
    for name, term, others in (
        ("condition", a, [b, *also]),
        ("motion", b, [a, *also]),
        ("condition × motion", ab, [a, b]),
    ):
        without, rank_without = _misfit(others, means, counts)
        within, rank = _misfit([*others, term], means, counts)
        if df := rank - rank_without:
            effects.append(effect_of(name, max(without - within, 0.0), df, error, error_df))
    post_hoc = _fisher(cells, conditions, motions, error / error_df, error_df)
    return Anova("III" if whole else "II", tuple(effects), post_hoc)


def effect_of(name: str, squares: float, df: int, error: float, error_df: int) -> Effect:
    """The F test of a sum of squares against the error."""
    f = squares / df / (error / error_df)
    return Effect(name, df, error_df, f, float(fdtrc(df, error_df, f)), squares / (squares + error))


def holm(p_values: Sequence[float]) -> list[float]:
    """Each p adjusted for the whole family, by Holm's step-down method."""
    adjusted, highest = list(p_values), 0.0
    for place, index in enumerate(np.argsort(p_values).tolist()):
        highest = max(highest, (len(p_values) - place) * p_values[index])
        adjusted[index] = min(highest, 1.0)
    return adjusted


def two_sided_p(t: float, df: float) -> float:
    """The chance of a Student's t at least this far from 0."""
    return 2 * float(stdtr(df, -abs(t)))


def _coding(levels: int) -> Array:
    """Sum-to-zero columns, which Type III needs."""
    return np.vstack([np.eye(levels - 1), -np.ones((1, levels - 1))])


def _misfit(terms: list[Array], means: Array, counts: Array) -> tuple[float, int]:
    """The squares left between the cells by a model, and its rank. A cell weighs as its trials."""
    weights = np.sqrt(counts)
    design = np.hstack([np.ones((len(means), 1)), *terms]) * weights[:, None]
    solution, _, rank, _ = np.linalg.lstsq(design, means * weights, rcond=1e-10)
    return float(np.sum((means * weights - design @ solution) ** 2)), int(rank)


def _fisher(
    cells: Cells, conditions: list[str], motions: list[str], mean_square: float, df: int
) -> tuple[PostHoc, ...]:
    rows = []
    for motion in motions:
        for first, second in combinations([c for c in conditions if (c, motion) in cells], 2):
            one, other = cells[first, motion], cells[second, motion]
            difference = float(np.mean(other) - np.mean(one))
            error = math.sqrt(mean_square * (1 / len(one) + 1 / len(other)))
            low, high = difference - t_95(df) * error, difference + t_95(df) * error
            p = two_sided_p(difference / error, df)
            rows.append((motion, first, second, difference, low, high, p))
    adjusted = holm([row[-1] for row in rows])
    return tuple(PostHoc(*row, p) for row, p in zip(rows, adjusted, strict=True))
