"""Tests with the subject as the unit: one value for each subject and condition."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import combinations

import numpy as np
from scipy import special

from avatar.analysis.intervals import Z_95, Estimate, t_95
from avatar.analysis.statistics.anova import Effect, effect_of, holm, two_sided_p
from avatar.analysis.statistics.crossover import Crossover, Periods, Values, fit_crossover

_TINY = 1e-9


@dataclass(frozen=True)
class Contrast:
    """The second condition less the first. Too few subjects, or no spread, give no test."""

    first: str
    second: str
    paired: bool
    subjects: int
    left_out: int  # subjects with a value in one of the two, who could not be used
    difference: float
    low: float | None = None
    high: float | None = None
    t: float | None = None
    df: float | None = None
    p: float | None = None
    holm_p: float | None = None
    rank_p: float | None = None  # Wilcoxon's in the paired model, else Mann and Whitney's
    effect_size: float | None = None  # Cohen's d_z if paired, else d
    effect_low: float | None = None
    effect_high: float | None = None
    model: str = ""  # "paired", "crossover" (allowing for the order) or "welch"


def contrasts_of(values: Values, periods: Periods | None = None) -> list[Contrast]:
    """Each pair of conditions: within subjects where most took both, else by Welch's test.

    Given each value's place in its subject's order, a comparison within subjects allows for that
    order, wherever the design can tell it from the conditions.
    """
    pairs = combinations([name for name in values if values[name]], 2)
    found = [_contrast(first, second, values[first], values[second]) for first, second in pairs]
    if periods and (model := fit_crossover(values, periods)):
        found = [_in_crossover(c, model) if c.paired else c for c in found]
    return _with_holm(found)


def order_effects(values: Values, periods: Periods) -> list[Contrast]:
    """Each later place in the order less the first, allowing for subject and condition."""
    if not (model := fit_crossover(values, periods)):
        return []
    first, *later = model.periods
    return _with_holm(
        [
            _from_model(
                Contrast(f"block {first}", f"block {place}", True, model.subjects, 0, 0.0),
                model,
                *model.period_effect(first, place),
            )
            for place in later
        ]
    )


def repeated_measures(values: Values) -> tuple[Effect, float] | None:
    """For three or more conditions: the ANOVA over subjects who took them all, with p corrected
    by Greenhouse and Geisser's epsilon; and that epsilon."""
    columns = list(values.values())
    subjects = [s for s in columns[0] if all(s in other for other in columns)] if columns else []
    if len(columns) < 3 or len(subjects) < 2:
        return None
    table = np.array([[column[subject] for column in columns] for subject in subjects])
    table -= table.mean(axis=1, keepdims=True)
    residuals, df = table - table.mean(axis=0), len(columns) - 1
    if (error := float(np.sum(residuals**2))) < _TINY**2:
        return None
    squares = len(subjects) * float(np.sum(table.mean(axis=0) ** 2))
    effect = effect_of("condition", squares, df, error, df * (len(subjects) - 1))
    epsilon = error**2 / (df * float(np.sum((residuals.T @ residuals) ** 2)))
    p = float(special.fdtrc(epsilon * df, epsilon * effect.error_df, effect.f))
    return replace(effect, p=p), epsilon


def correlation(x: Sequence[float], y: Sequence[float]) -> Estimate | None:
    """Pearson's r with Fisher's interval, from four pairs or more."""
    if len(x) < 4 or min(np.std(x), np.std(y)) < _TINY:
        return None
    r = float(np.corrcoef(x, y)[0, 1])
    z, half = math.atanh(min(max(r, _TINY - 1), 1 - _TINY)), Z_95 / math.sqrt(len(x) - 3)
    return Estimate(r, len(x), None, math.tanh(z - half), math.tanh(z + half))


def _with_holm(found: list[Contrast]) -> list[Contrast]:
    adjusted = iter(holm([c.p for c in found if c.p is not None]))
    return [c if c.p is None else replace(c, holm_p=next(adjusted)) for c in found]


def _in_crossover(paired: Contrast, model: Crossover) -> Contrast:
    first, second = paired.first, paired.second
    if not {first, second} <= {*model.conditions}:
        return paired
    plain = Contrast(first, second, True, paired.subjects, paired.left_out, 0.0)
    found = _from_model(plain, model, *model.condition_effect(first, second))
    return found if found.p is None else replace(found, rank_p=model.rank_p())


def _from_model(plain: Contrast, model: Crossover, difference: float, error: float) -> Contrast:
    plain = replace(plain, difference=difference, model="crossover")
    if not model.df or model.sd < _TINY:
        return plain
    sd = math.sqrt(2) * model.sd  # of one subject's difference, as in Cohen's d_z
    return _tested(plain, error, model.df, None, sd, sd / error, model.df)


def _contrast(
    first: str, second: str, one: Mapping[str, float], other: Mapping[str, float]
) -> Contrast:
    both = [subject for subject in one if subject in other]
    a = np.array([value for subject, value in one.items() if subject not in other])
    b = np.array([value for subject, value in other.items() if subject not in one])
    if len(both) >= min(len(a), len(b)):
        # Rounded, so that equal differences tie in the ranks.
        steps = np.array([other[subject] - one[subject] for subject in both]).round(12)
        plain = Contrast(first, second, True, len(both), len(a) + len(b), float(steps.mean()))
        plain = replace(plain, model="paired")
        if len(steps) < 2 or (sd := float(steps.std(ddof=1))) < _TINY:
            return plain
        root, df = math.sqrt(len(steps)), len(steps) - 1
        return _tested(plain, sd / root, df, _wilcoxon(steps), sd, root, df)
    plain = Contrast(first, second, False, len(a) + len(b), len(both), float(b.mean() - a.mean()))
    plain = replace(plain, model="welch")
    if min(len(a), len(b)) < 2 or max(a.std(), b.std()) < _TINY:
        return plain
    from scipy import stats  # slow to import, and few studies need it

    parts = [float(group.var(ddof=1)) / len(group) for group in (a, b)]
    welch_df = sum(parts) ** 2 / (parts[0] ** 2 / (len(a) - 1) + parts[1] ** 2 / (len(b) - 1))
    df = len(a) + len(b) - 2
    sd = math.sqrt((a.var() * len(a) + b.var() * len(b)) / df)
    root, rank_p = (1 / len(a) + 1 / len(b)) ** -0.5, float(stats.mannwhitneyu(a, b).pvalue)
    return _tested(plain, math.sqrt(sum(parts)), welch_df, rank_p, sd, root, df)


def _wilcoxon(steps: np.ndarray) -> float:
    """The exact signed-rank p. SciPy's takes seconds where values tie, as completion rates do."""
    steps = steps[steps != 0]
    _, place, ties = np.unique(np.abs(steps), return_inverse=True, return_counts=True)
    ranks = (2 * ties.cumsum() - ties + 1)[place]  # doubled, so that tied ones are whole
    chances = np.zeros(ranks.sum() + 1)
    chances[0] = 1.0
    for rank in ranks:
        chances = (chances + np.roll(chances, rank)) / 2
    smaller = min(ranks[steps > 0].sum(), ranks[steps < 0].sum())
    return min(1.0, 2 * float(chances[: smaller + 1].sum()))


def _tested(
    plain: Contrast,
    error: float,
    df: float,
    rank_p: float | None,
    sd: float,
    root: float,
    sd_df: int,
) -> Contrast:
    """`root` turns the effect size into a t, whose non-central distribution gives its interval."""
    t, half, size = plain.difference / error, t_95(df) * error, plain.difference / sd
    low, high = (_noncentrality(size * root, sd_df, share) / root for share in (0.975, 0.025))
    return replace(
        plain,
        low=plain.difference - half,
        high=plain.difference + half,
        t=t,
        df=df,
        p=two_sided_p(t, df),
        rank_p=rank_p,
        effect_size=size,
        effect_low=low,
        effect_high=high,
    )


def _noncentrality(t: float, df: int, share: float) -> float:
    """The non-centrality at which `share` of t values fall below `t`.

    The chance is averaged over quantiles of the sample SD: SciPy's own gives NaN in far tails.
    """
    scaled, middle, step = t * _spreads(df), 0.0, 5 * abs(t) + 10
    for _ in range(30):
        step /= 2
        middle += step if special.ndtr(scaled - middle).mean() > share else -step
    return middle


@lru_cache(maxsize=32)
def _spreads(df: int) -> np.ndarray:
    return np.asarray(np.sqrt(special.chdtri(df, (np.arange(4000) + 0.5) / 4000) / df))
