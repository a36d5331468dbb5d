"""What each task is measured by, and those measures over any set of trials."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache

from avatar.analysis.derived import Trial, all_trials, cell_number, repeats_takes
from avatar.analysis.intervals import Estimate, mean_of, rate_of
from avatar.analysis.words import MISSING, number
from avatar.sessions import Session
from avatar.tasks import measures as stored
from avatar.tasks import outcomes
from avatar.tasks.about import About
from decoders.phrases import Numeral, join, named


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
POINTS, LEVEL = metric(stored.POINTS), metric(stored.LEVEL)
TOTAL_TIME, DELAY = metric(outcomes.TOTAL_TIME), metric(outcomes.DELAY)
FIRST_RIGHT, MUSCLE_REACTION = metric(outcomes.FIRST_RIGHT), metric(outcomes.MUSCLE_REACTION)
TIME_FROM_ONSET = metric(outcomes.TIME_FROM_ONSET)


@dataclass(frozen=True)
class Scoring:
    """A task's own description, and all its measures, the leading ones first."""

    about: About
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
def scoring_for(task: About) -> Scoring:
    """How a task is measured."""
    return Scoring(task, tuple(map(metric, outcomes.measures_of(task))))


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
