"""Outcome measures over any set of trials, with their 95% intervals, and Fitts' regression line."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from avatar.analysis.derived_columns import Trial, all_trials, cell_number, repeats_takes
from avatar.analysis.words import MISSING, number
from avatar.sessions import Session
from avatar.tasks import info as stored
from avatar.tasks import presets
from avatar.tasks.info import TaskInfo
from decoders.phrases import Numeral, join, named

Z_95 = 1.959963984540054


@dataclass(frozen=True)
class Estimate:
    """A value from `count` observations. One observation gives no SD, and a mean no interval."""

    value: float
    count: int
    sd: float | None = None
    low: float | None = None
    high: float | None = None


def t_95(df: float) -> float:
    """How many standard errors Student's 95% interval reaches to each side."""
    from scipy.special import stdtrit

    return float(stdtrit(df, 0.975))


def mean_of(
    values: Sequence[float], least: float = -math.inf, most: float = math.inf
) -> Estimate | None:
    """The mean with Student's interval, cut to what the measure can be."""
    if not (count := len(values)):
        return None
    mean = math.fsum(values) / count
    if count == 1:
        return Estimate(mean, 1)
    sd = math.sqrt(math.fsum((value - mean) ** 2 for value in values) / (count - 1))
    half = t_95(count - 1) * sd / math.sqrt(count)
    return Estimate(mean, count, sd, max(mean - half, min(least, mean)), min(mean + half, most))


def rate_of(hits: int, count: int) -> Estimate | None:
    """A share with Wilson's interval, which stays honest at 0% and 100%."""
    if not count:
        return None
    rate, spread = hits / count, Z_95**2 / count
    middle = (rate + spread / 2) / (1 + spread)
    half = math.sqrt(spread * rate * (1 - rate) + spread**2 / 4) / (1 + spread)
    low, high = max(0.0, min(middle - half, rate)), min(1.0, max(middle + half, rate))
    return Estimate(rate, count, None, low, high)


@dataclass(frozen=True)
class Metric(stored.Measure):
    """A task's measure, with the arithmetic and the formatting that results need."""

    @property
    def scale(self) -> float:
        return 100.0 if self.unit == "%" else 1.0

    @property
    def heading(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    def bare(self, value: float | None, signed: bool = False) -> str:
        """A value as it is shown, without its unit."""
        return number(None if value is None else value * self.scale, self.digits, signed)

    def text(self, value: float | None) -> str:
        """A value as it is shown, with its unit."""
        if value is None:
            return MISSING
        return join([Numeral(self.bare(value)), named(self.unit)], "" if self.unit == "%" else " ")

    def span(self, low: float | None, high: float | None) -> str:
        """An interval as it is shown."""
        return MISSING if low is None or high is None else f"{self.bare(low)} to {self.bare(high)}"

    def values(self, trials: Iterable[Trial]) -> list[float]:
        """Those of the trials that have one. Levels are the screen's: whole, and from 1."""
        values = [value for trial in trials if (value := cell_number(trial, self.key)) is not None]
        return [value // 1 + 1 for value in values] if self is LEVEL else values

    def value(self, trials: Iterable[Trial]) -> float | None:
        """The mean over a session's trials, or their sum where the measure is a total."""
        values = self.values(trials)
        return math.fsum(values) / (1 if self.total else len(values)) if values else None

    def over(self, trials: Sequence[Trial]) -> Estimate | None:
        """`value` with its interval. A total has none, nor have repeats of a recorded take."""
        values, value = self.values(trials), self.value(trials)
        if value is None:
            return None
        if self.total or repeats_takes(list(trials)):
            return Estimate(value, len(values))
        cells = {type(trial.get(self.key)) for trial in trials}
        if self.unit == "%" and float not in cells and {*values} <= {0, 1}:  # each is a yes or no
            return rate_of(round(sum(values)), len(values))
        return self.mean(values)

    def mean(self, values: Sequence[float]) -> Estimate | None:
        """The mean of independent values, with its interval cut to what the measure can be."""
        least = -math.inf if min(values, default=0) < 0 else 0.0
        most = 1.0 if self.unit == "%" and max(values, default=0) <= 1 else math.inf
        return mean_of(values, least, most)


@cache
def metric(measure: stored.Measure) -> Metric:
    """The same object for equal measures, so that `is` compares them."""
    return Metric(**vars(measure))


COMPLETION_RATE, ACCURACY = metric(stored.COMPLETION_RATE), metric(stored.ACCURACY)
SELECTION_TIME, COMPLETION_TIME = metric(stored.SELECTION_TIME), metric(stored.COMPLETION_TIME)
REACTION_TIME, PATH_EFFICIENCY = metric(stored.REACTION_TIME), metric(stored.PATH_EFFICIENCY)
COMPLETED_ACCURACY = metric(presets.COMPLETED_ACCURACY)
COMPLETED_AFTER = Metric("completed_after_s", "Cue to completion", "s", False, ranks=False)
POINTS, LEVEL = metric(stored.POINTS), metric(stored.LEVEL)
TOTAL_TIME, DELAY = metric(presets.TOTAL_TIME), metric(presets.DELAY)
FIRST_RIGHT, MUSCLE_REACTION = metric(presets.FIRST_RIGHT), metric(presets.MUSCLE_REACTION)
TIME_FROM_ONSET, FALSE_MOTION = metric(presets.TIME_FROM_ONSET), metric(presets.FALSE_MOTION)


@dataclass(frozen=True)
class Scoring:
    """A task's own description, and all its measures, the leading ones first."""

    about: TaskInfo
    measures: tuple[Metric, ...]

    @property
    def in_a_sentence(self) -> str:
        """Such as "the Motion Test" or "the Clothespins test"."""
        title, kind = self.about.title, self.about.kind
        return f"the {title}" + f" {kind}" * (not title.lower().endswith(kind))

    def given_by(self, trials: Sequence[Trial]) -> list[Metric]:
        """The measures that apply, which leaves out switches where the control has none."""
        some = any(trial["completed"] for trial in trials)
        return [one for one in self.measures if one is DELAY or one.values(trials) or not some]

    def find(self, name: str) -> Metric | None:
        """The measure of this key or name."""
        return next((one for one in self.measures if name in (one.key, one.name)), None)


def scoring_of(session: Session) -> Scoring:
    """How a session is measured."""
    return scoring_for(session.about)


@cache
def scoring_for(task: TaskInfo) -> Scoring:
    """How a task is measured."""
    return Scoring(task, tuple(map(metric, presets.measures_of(task))))


def title_of(session: Session) -> str:
    """The protocol's title, or the task's where that is a whole study's."""
    protocol = session.info.protocol
    own = protocol.title and not protocol.conditions
    return named(protocol.title) if own else scoring_of(session).about.title


def scored_trials(session: Session) -> list[Trial]:
    """All but practice trials and interrupted ones, which were cued again."""
    trials = [trial for trial in all_trials(session) if trial["completed"] is not None]
    if scoring_of(session).about.collects_emg:  # a redone repetition replaces the first
        return list({(t.get("motion"), t.get("repetition")): t for t in trials}.values())
    return trials


def by_motion(trials: Iterable[Trial], order: Sequence[str] = ()) -> dict[str, list[Trial]]:
    """The trials of each motion that has some: those of `order` first, then by name."""
    groups: dict[str, list[Trial]] = {}
    for trial in trials:
        if motion := trial.get("motion"):
            groups.setdefault(motion, []).append(trial)
    return {name: groups[name] for name in (*order, *sorted(groups)) if name in groups}


Pairs = list[tuple[float, float]]  # bits and seconds


@dataclass(frozen=True)
class FittsLine:
    """time = `intercept_s` + `slope_s` × bits. Two levels always fit, so they give no R²."""

    levels: int
    intercept_s: float
    slope_s: float
    r_squared: float | None


def by_difficulty(trials: Sequence[Trial], time: Metric) -> Pairs:
    """The index of difficulty and the time of each trial that has both."""
    pairs = ((cell_number(t, "id_bits"), cell_number(t, time.key)) for t in trials)
    return [(round(bits, 4), time_s) for bits, time_s in pairs if bits and time_s is not None]


def level_means(pairs: Pairs) -> Pairs:
    """The mean time at each difficulty."""
    levels = sorted({bits for bits, _time_s in pairs})
    return [(level, float(np.mean([s for bits, s in pairs if bits == level]))) for level in levels]


def fitts_line(pairs: Pairs) -> FittsLine | None:
    """The least-squares line through the mean at each difficulty, as is usual. None for one."""
    if len(means := level_means(pairs)) < 2:
        return None
    bits, times_s = np.array(means).T
    slope_s, intercept_s = np.polyfit(bits, times_s, 1).tolist()
    fits = len(means) > 2 and np.ptp(times_s) > 1e-9
    r_squared = float(np.corrcoef(bits, times_s)[0, 1] ** 2) if fits else None
    return FittsLine(len(means), intercept_s, slope_s, r_squared)
