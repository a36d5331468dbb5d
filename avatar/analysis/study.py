"""Many sessions as a study: what is kept of each, and the tables that the tests need."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from avatar.analysis import measures as m
from avatar.analysis.activity import VARIABILITY, activity_of
from avatar.analysis.bounds import Bounds, bounds_of
from avatar.analysis.coding import is_coded
from avatar.analysis.confusion import TrialDecisions, tallies_of
from avatar.analysis.decoding import decoding_of
from avatar.analysis.derived import repeats_takes
from avatar.analysis.incidents import incidents
from avatar.analysis.learning import Learning, fit_learning, times_of
from avatar.analysis.origin import origin_of, started_at
from avatar.analysis.progress import UNCLEAR
from avatar.analysis.statistics.anova import Anova, two_way
from avatar.analysis.statistics.crossover import Periods, Values
from avatar.sessions import Session
from avatar.sessions.info import SessionInfo
from decoders.decoder import Methods

OFFLINE_ACCURACY = m.Metric("offline_accuracy", "Offline accuracy", "%", True, 1)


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
    """Sessions of one task, revision and origin. Nothing is ever pooled across those."""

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
        """Each subject's mean in each condition."""
        if (measure, motion) not in self._known:
            self._known[measure, motion] = self._means(measure, motion)
        return self._known[measure, motion]

    def _means(self, measure: m.Metric, motion: str | None) -> Values:
        return {
            condition: {
                subject: float(np.mean(values))
                for subject, own in subjects.items()
                if (values := [value for d in own for value in _values(d, measure, motion)])
            }
            for condition, subjects in self.cells.items()
        }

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
        key = session.info.protocol.task, session.info.revision, origin_of(session.info)
        groups.setdefault(key, []).append(digest(session))
        if done % 20 == 0:
            say(f"{done} of {len(scored)} sessions analysed")
    return [Experiment(group) for group in sorted(groups.values(), key=len, reverse=True)]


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
