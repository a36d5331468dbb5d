"""Statistical tests: contrasts with the subject as the unit, the crossover model, and an ANOVA.

The ANOVA is the paper's, with the trial as the unit and Fisher's post-hoc test.
"""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import combinations
from statistics import linear_regression

import numpy as np
from scipy import special
from scipy.special import fdtrc, stdtr

from avatar.analysis.measures import Z_95, Estimate, t_95
from decoders.recording import Array

Values = Mapping[str, Mapping[str, float]]  # condition to subject to value
Daily = Mapping[str, Mapping[str, Mapping[int, float]]]  # condition to subject to day to value
Periods = Mapping[str, Mapping[str, int]]  # condition to subject to place in their order


@dataclass(frozen=True)
class Effect:
    """One row of an ANOVA table."""

    name: str
    df: int
    error_df: float
    f: float
    p: float
    partial_eta_squared: float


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


def summarised(daily: Daily, of_days: Callable[[Mapping[int, float]], float | None]) -> Values:
    """One summary of each subject's days, which keeps the subject as the unit (Matthews, 1990)."""
    return {
        condition: {s: value for s, days in own.items() if (value := of_days(days)) is not None}
        for condition, own in daily.items()
    }


def slope_of(days: Mapping[int, float]) -> float | None:
    """The least-squares change a day; None for a single day."""
    return linear_regression([*days], [*days.values()]).slope if len(days) > 1 else None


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


Cells = Mapping[tuple[str, str], Sequence[float]]  # (condition, motion) to each trial's value
_LEAST_SQUARE = 1e-18  # a mean square below this is rounding, not variation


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
    if len(conditions) < 2 or not error_df or error / error_df < _LEAST_SQUARE:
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
