"""Many sessions as a study: a digest of each, comparisons, and which differences are clear."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from statistics import fmean

import numpy as np

from avatar.analysis import measures as m
from avatar.analysis.baselines import Bounds, bounds_of
from avatar.analysis.blinding import is_coded
from avatar.analysis.caveats import incidents, origin_of, started_at
from avatar.analysis.confusion import TrialDecisions, tallies_of
from avatar.analysis.derived_columns import repeats_takes
from avatar.analysis.learning import Learning, fit_learning, pooled_slope, times_of
from avatar.analysis.measures import Estimate, mean_of
from avatar.analysis.muscles import VARIABILITY, activity_of
from avatar.analysis.progress import UNCLEAR
from avatar.analysis.statistics import (
    Anova,
    Contrast,
    Daily,
    Periods,
    Values,
    contrasts_of,
    holm,
    order_effects,
    summarised,
    two_way,
)
from avatar.analysis.stored import decoding_of
from avatar.sessions import Session
from avatar.sessions.info import SessionInfo
from decoders.decoder import Methods

OFFLINE_ACCURACY = m.Metric("offline_accuracy", "Offline accuracy", "%", True, 1, ranks=False)


@dataclass(frozen=True, eq=False)
class Digest:
    """A session without its samples and decisions, so that hundreds fit in memory."""

    session: Session  # has read nothing but its info
    trials: list[m.Trial]
    tallies: list[TrialDecisions]
    variability: dict[str, float]  # by motion, in the device's units
    relative_variability: dict[str, float]
    interrupted: int
    incidents: list[str]
    decoding: Methods | None

    @property
    def info(self) -> SessionInfo:
        return self.session.info

    @property
    def condition(self) -> str:
        return condition_of(self.info)


def condition_of(info: SessionInfo) -> str:
    """The session's condition, or else its decoder's name."""
    if info.condition and info.replay_of and info.open_loop:
        return f"{info.condition} through {info.decoder}"
    return info.condition or info.decoder or "no decoder"


def digest(session: Session) -> Digest:
    """Read a session once, and keep what a study needs of it."""
    reading = session.unread()
    activity = activity_of(reading).items()
    decoding = None if is_coded(session.info) else decoding_of(reading)
    return Digest(
        session,
        m.scored_trials(reading),
        tallies_of(reading),
        {name: v for name, own in activity if (v := own.variability) is not None},
        {name: v for name, own in activity if (v := own.relative_variability) is not None},
        sum(trial.get("outcome") == "interrupted" for trial in reading.trials),
        incidents(reading),
        decoding,
    )


@dataclass(frozen=True, eq=False)
class Experiment:
    """Sessions of one task, revision and origin. Nothing is ever pooled across those.

    A study's retention tests are an experiment of their own.
    """

    digests: Sequence[Digest]  # oldest first
    _known: dict[tuple[m.Metric, str | None], Values] = field(default_factory=dict)

    @property
    def scoring(self) -> m.Scoring:
        return m.scoring_of(self.digests[0].session)

    @property
    def origin(self) -> str:
        return origin_of(self.digests[0].info)

    @property
    def revision(self) -> int | None:
        return self.digests[0].info.revision

    @property
    def retention(self) -> bool:
        return self.digests[0].info.retention

    @cached_property
    def conditions(self) -> list[str]:
        """In the protocol's order, with those it names that nobody has taken yet."""
        planned = (
            condition.name
            for d in self.digests
            for condition in d.info.protocol.conditions
            if d.condition == d.info.condition
        )
        return list(dict.fromkeys((*planned, *sorted({d.condition for d in self.digests}))))

    @cached_property
    def subjects(self) -> list[str]:
        return sorted({d.info.subject for d in self.digests}, key=_natural)

    @cached_property
    def motions(self) -> list[str]:
        order = dict.fromkeys(name for d in self.digests for name in d.info.protocol.motions)
        return list(m.by_motion((t for d in self.digests for t in d.trials), list(order)))

    @cached_property
    def cells(self) -> dict[str, dict[str, list[Digest]]]:
        """Condition to subject to sessions."""
        cells: dict[str, dict[str, list[Digest]]] = {name: {} for name in self.conditions}
        for d in sorted(self.digests, key=lambda d: _natural(d.info.subject)):
            cells[d.condition].setdefault(d.info.subject, []).append(d)
        return cells

    @cached_property
    def periods(self) -> Periods:
        """Each condition's place in each subject's order, from 1; 0 where it has no one place.

        Sessions that were not run as a study have no block, and take their places by date.
        """
        taken: dict[str, list[Digest]] = {}
        for d in self.digests:
            taken.setdefault(d.info.subject, []).append(d)

        def place(own: list[Digest]) -> int:
            places = {d.info.block or 1 + taken[d.info.subject].index(d) for d in own}
            return places.pop() if len(places) == 1 else 0

        return {
            condition: {subject: place(own) for subject, own in subjects.items()}
            for condition, subjects in self.cells.items()
        }

    @cached_property
    def bounds(self) -> dict[str, Bounds]:
        """Chance and perfection in each condition that has them, from its first session."""
        firsts = {name: own[0] for name in self.conditions if (own := self.under(name))}
        found = {n: bounds_of(d.session.unread()) for n, d in firsts.items()}
        return {name: bounds for name, bounds in found.items() if bounds}

    @cached_property
    def primary(self) -> m.Metric | None:
        """The measure that every session's protocol named beforehand as deciding the study."""
        names = {d.info.protocol.primary for d in self.digests}
        return self.scoring.find(names.pop()) if len(names) == 1 else None

    @property
    def measures(self) -> tuple[m.Metric, ...]:
        """Those that have one value for each subject and condition."""
        extra = (VARIABILITY,) * self.scoring.about.one_motion
        return (*self.scoring.measures, *extra, OFFLINE_ACCURACY)

    @property
    def same_classes(self) -> bool:
        """Whether all conditions' decoders chose among as many motions, as far as is known."""
        sizes = (
            frozenset(d.decoding.classes for d in self.under(name) if d.decoding)
            for name in self.conditions
        )
        return len(set(filter(None, sizes))) <= 1

    def under(self, condition: str) -> list[Digest]:
        """The sessions of one condition."""
        return [d for own in self.cells[condition].values() for d in own]

    def values(self, measure: m.Metric, motion: str | None = None) -> Values:
        """Each subject's mean in each condition. Every day counts alike."""
        if (measure, motion) not in self._known:
            self._known[measure, motion] = self._means(measure, motion)
        return self._known[measure, motion]

    def daily(self, measure: m.Metric, motion: str | None = None) -> Daily:
        """Each subject's mean on each of their days in each condition."""
        return {
            condition: {
                subject: means
                for subject, own in subjects.items()
                if (means := _by_day(own, measure, motion))
            }
            for condition, subjects in self.cells.items()
        }

    def _means(self, measure: m.Metric, motion: str | None) -> Values:
        return summarised(self.daily(measure, motion), lambda days: fmean(days.values()))

    def anova(self, measure: m.Metric) -> Anova | None:
        """The paper's test over trials. Repeats of one recorded take count as one trial."""
        if measure is m.COMPLETION_RATE or measure is m.FIRST_RIGHT or measure.total:
            return None  # a yes or no is not for an ANOVA
        cells: dict[tuple[str, str], list[float]] = {}
        for condition in self.conditions:
            for d in self.under(condition):
                for motion, own in m.by_motion(d.trials, self.motions).items():
                    cells.setdefault((condition, motion), []).extend(_independent(own, measure))
        return two_way(cells)


def experiments_of(
    sessions: Iterable[Session], say: Callable[[str], None] = lambda text: None
) -> list[Experiment]:
    """Group sessions by task, revision and origin, the largest group first.

    Calibrations, free practice and replays in which no task ran have no scores, and are left out.
    """
    ran = (session for session in sessions if session.info.revision is not None)
    scored = sorted((s for s in ran if m.scoring_of(s).measures), key=started_at)
    groups: dict[tuple[object, ...], list[Digest]] = {}
    for done, session in enumerate(scored, 1):
        info = session.info
        key = info.protocol.task, info.revision, origin_of(info), info.retention
        groups.setdefault(key, []).append(digest(session))
        if done % 20 == 0:
            say(f"{done} of {len(scored)} sessions analysed")
    return [Experiment(group) for group in sorted(groups.values(), key=_rank)]


def _rank(group: list[Digest]) -> tuple[bool, bool, int]:
    """Training before retention; then a task that has the primary outcome; then the largest."""
    first = group[0]
    has_primary = m.scoring_of(first.session).find(first.info.protocol.primary)
    return first.info.retention, not has_primary, -len(group)


def _by_day(own: list[Digest], measure: m.Metric, motion: str | None) -> dict[int, float]:
    """Days are the study's own, or else the dates of the sessions, counted from 1."""
    dates = sorted({d.info.started[:10] for d in own})
    days: dict[int, list[float]] = {}
    for d in own:
        day = d.info.day or 1 + dates.index(d.info.started[:10])
        days.setdefault(day, []).extend(_values(d, measure, motion))
    return {day: fmean(values) for day, values in sorted(days.items()) if values}


def learning_by_motion(trials: Sequence[m.Trial], order: Sequence[str]) -> dict[str, Learning]:
    """Each motion's curve. Repeats of recorded takes cannot learn, and get none."""
    if repeats_takes(list(trials)):
        groups = m.by_motion(trials, order).items()
        return {name: Learning(UNCLEAR, len(times_of(own)[0])) for name, own in groups}
    return {name: fit_learning(*times_of(own)) for name, own in m.by_motion(trials, order).items()}


def _independent(trials: list[m.Trial], measure: m.Metric) -> list[float]:
    takes: dict[object, list[m.Trial]] = {}
    for trial in trials:
        takes.setdefault(trial.get("take", id(trial)), []).append(trial)
    return [value for own in takes.values() if (value := measure.value(own)) is not None]


def _values(d: Digest, measure: m.Metric, motion: str | None) -> list[float]:
    if measure is OFFLINE_ACCURACY:
        return [] if d.info.offline_accuracy is None else [d.info.offline_accuracy]
    if measure is VARIABILITY:
        return [v for name, v in d.relative_variability.items() if motion in (None, name)]
    trials = [trial for trial in d.trials if motion in (None, trial.get("motion"))]
    values = measure.values(trials)
    return [sum(values)] if measure.total and values else values


def _natural(name: str) -> list[tuple[int, str]]:
    """So that s2 comes before s10."""
    return [(len(part) * part.isdigit(), part) for part in re.split(r"(\d+)", name)]


ALPHA, LEADING = 0.05, 5


@dataclass(frozen=True)
class Comparison:
    """One measure under two conditions.

    `corrected_p` is Holm's: for the primary outcome over its own pairs of conditions, and for any
    other measure over all the other comparisons of the study.
    """

    measure: m.Metric
    contrast: Contrast
    primary: bool = False
    corrected_p: float | None = None

    @property
    def clear(self) -> bool:
        return self.corrected_p is not None and self.corrected_p < ALPHA


def findings_of(one: Experiment) -> list[Comparison]:
    """Every measure under every pair of conditions, the primary outcome first."""
    found = [
        Comparison(measure, contrast, measure is one.primary, contrast.holm_p)
        for measure in sorted(one.measures, key=lambda measure: measure is not one.primary)
        for contrast in contrasts_of(comparable_values(one, measure), one.periods)
    ]
    tested = {
        i: p for i, f in enumerate(found) if (p := f.contrast.p) is not None and not f.primary
    }
    for index, p in zip(tested, holm(list(tested.values())), strict=True):
        found[index] = replace(found[index], corrected_p=p)
    return found


def leading_measures(one: Experiment) -> list[m.Metric]:
    """What a headline always gives: the primary outcome, and the first measures that rank."""
    ranking = [measure for measure in one.scoring.measures if measure.ranks][:LEADING]
    return list(dict.fromkeys([one.primary, *ranking] if one.primary else ranking))


def order_findings(one: Experiment) -> list[Comparison]:
    """The effect of each later block against the first, where the design can show it."""
    return [
        Comparison(measure, contrast)
        for measure in one.scoring.measures
        for contrast in order_effects(comparable_values(one, measure), one.periods)
    ]


def without_synergies(one: Experiment) -> dict[str, list[str]]:
    """In each condition, the subjects whose "synergies" were just their channels."""
    found = {
        condition: [
            subject
            for subject, own in subjects.items()
            if any(d.decoding and d.decoding.no_synergies for d in own)
        ]
        for condition, subjects in one.cells.items()
    }
    return {condition: subjects for condition, subjects in found.items() if subjects}


def comparable_values(one: Experiment, measure: m.Metric) -> dict[str, dict[str, float]]:
    """Each subject's means, but for those whose decoder was not what its condition claims.

    Offline accuracies over different numbers of motions cannot be compared at all.
    """
    if measure is OFFLINE_ACCURACY and not one.same_classes:
        return {condition: {} for condition in one.conditions}
    unfit = without_synergies(one)
    return {
        condition: {s: value for s, value in own.items() if s not in unfit.get(condition, ())}
        for condition, own in one.values(measure).items()
    }


def learning_slopes(one: Experiment) -> dict[str, Estimate]:
    """In each condition, the mean across subjects of each one's `pooled_slope`."""
    found = {}
    for condition, subjects in one.cells.items():
        slopes = ([pooled_slope(d.trials) for d in own] for own in subjects.values())
        known = ([slope.value for slope in own if slope] for own in slopes)
        if mean := mean_of([float(np.mean(own)) for own in known if own]):
            found[condition] = mean
    return found
