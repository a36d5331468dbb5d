"""One person's results over time, and the overview of them that a therapist wants first.

Only sessions with the same settings share a series.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np

from avatar.analysis import measures as m
from avatar.analysis.caveats import LIVE, is_replay, origin_of, started_at
from avatar.analysis.measures import Estimate, t_95
from avatar.analysis.selection import differing, setting_words, settings_of, without_copies
from avatar.analysis.stored import events_of
from avatar.clinic.pain import KINDS, PainRating, pain_ratings
from avatar.clinic.people import open_person
from avatar.clinic.plans import Plan, day_of, load_plans, prescribed_days, steps_by_day
from avatar.clinic.results_file import Listed, missing_sessions
from avatar.sessions import Session
from avatar.sessions.info import SessionInfo
from avatar.tasks.registry import TASKS
from decoders.errors import InputError
from decoders.phrases import _, join

IMPROVING: str = _("improving")
WORSENING: str = _("worsening")
UNCLEAR: str = _("no clear trend")
FEWEST_SESSIONS = 4


@dataclass(frozen=True)
class Point:
    """One session's value, with its 95% interval where there is one."""

    date: datetime
    value: float
    low: float | None
    high: float | None
    trials: int
    folder: Path


@dataclass(frozen=True)
class Series:
    """One measure over a person's comparable sessions, with its trend."""

    title: str  # the task
    settings: str  # what sets it apart from other series of that task, if there are any
    origin: str
    measure: m.Metric
    points: tuple[Point, ...]  # oldest first
    slope: Estimate | None  # the change a session; none with fewer than four
    trend: str  # "improving", "worsening" or "no clear trend"


@dataclass(frozen=True)
class Group:
    """Comparable sessions, oldest first, with a series for each of their task's measures."""

    sessions: tuple[Session, ...]
    series: tuple[Series, ...]


@dataclass(frozen=True)
class Progress:
    """What one person has done, and how it went."""

    groups: tuple[Group, ...]  # the one last practised first
    practice_by_day_s: Mapping[date, float]
    practised: tuple[Session, ...]  # those that count as practice, oldest first
    replays: int  # left out of everything
    short_games: int  # and timed tests, ended early: practice time, but in no series

    @property
    def series(self) -> tuple[Series, ...]:
        return tuple(series for group in self.groups for series in group.series)

    @property
    def practice_s(self) -> float:
        return sum(self.practice_by_day_s.values())


def progress_of(sessions: Iterable[Session]) -> Progress:
    """Sort one person's sessions into series, and add up their practice.

    Calibrations are no practice. Where a person made any of the sessions, only theirs are.
    """
    given = list(sessions)
    made = sorted(without_copies([s for s in given if not is_replay(s.info)]), key=started_at)
    own = [session for session in made if origin_of(session.info) == LIVE] or made
    practised = [session for session in own if not m.scoring_of(session).about.collects_emg]
    days: dict[date, float] = defaultdict(float)
    for session in practised:
        days[started_at(session).date()] += active_s(session)
    alike: dict[tuple[object, ...], list[Session]] = {}
    for session in made:
        if m.scoring_of(session).measures and m.scored_trials(session) and not _short(session):
            key = (session.info.subject, *sorted(settings_of(session.info).items()))
            alike.setdefault(key, []).append(session)
    groups = sorted(alike.values(), key=lambda group: made.index(group[-1]), reverse=True)
    return Progress(
        tuple(_group(group, [other[-1] for other in groups]) for group in groups),
        dict(days),
        tuple(practised),
        sum(is_replay(session.info) for session in given),
        sum(map(_short, made)),
    )


def is_game(session: Session) -> bool:
    """Whether it suits its difficulty to the player, so that its completion rate says little."""
    return m.scoring_of(session).about.kind == "game"


def active_s(session: Session) -> float:
    """The session's length without its pauses."""
    total_s, paused_s = session.duration_s, None
    for event in events_of(session):
        if (event.kind, event.code) == ("command", "pause") and paused_s is None:
            paused_s = event.time_s
        elif (event.kind, event.code) == ("command", "resume") and paused_s is not None:
            total_s, paused_s = total_s - (event.time_s - paused_s), None
    return max(0.0, total_s - (0 if paused_s is None else session.duration_s - paused_s))


def slope_of(values: Sequence[float]) -> Estimate | None:
    """The least-squares change from one value to the next, with Student's interval."""
    if (count := len(values)) < FEWEST_SESSIONS:
        return None
    x, y = np.arange(count) - (count - 1) / 2, np.array(values) - np.mean(values)
    slope = float(x @ y / (x @ x))
    half = t_95(count - 2) * math.sqrt(np.sum((y - slope * x) ** 2) / (count - 2) / (x @ x))
    return Estimate(slope, count, None, slope - half, slope + half)


def _short(session: Session) -> bool:
    """A level or a sum grows as a session goes on, so one that was cut short looks different."""
    grows = is_game(session) or any(one.total for one in m.scoring_of(session).measures)
    return grows and session.info.status != "finished"


def _group(sessions: list[Session], latest: list[Session]) -> Group:
    info, title = sessions[-1].info, m.title_of(sessions[-1])
    keys = differing(s.info for s in latest if m.title_of(s) == title)
    own = settings_of(info)
    settings = join((_setting(k, own.get(k, "none")) for k in keys if k != "origin"), "; ")
    trials, found = [m.scored_trials(session) for session in sessions], []
    for measure in m.scoring_of(sessions[0]).measures:
        if measure.key == m.COMPLETION_RATE.key and is_game(sessions[0]):
            continue  # a game holds it near 80%, however well the person plays
        points = tuple(
            Point(started_at(session), e.value, e.low, e.high, e.count, session.folder)
            for session, rows in zip(sessions, trials, strict=True)
            if (e := measure.over(rows))
        )
        if points:
            # A recording plays the same takes at every session, so it has no trend to show.
            slope = None if info.performer == "recorded" else slope_of([p.value for p in points])
            labels = title, settings, origin_of(info)
            found.append(Series(*labels, measure, points, slope, _trend(slope, measure)))
    return Group(tuple(sessions), tuple(found))


def _setting(key: str, text: str) -> str:
    switch = {"yes": _("on"), "no": _("off")}
    return setting_words("learning" if key == "adapt" else key, switch.get(text, text))


def _trend(slope: Estimate | None, measure: m.Metric) -> str:
    if not slope or (slope.low or 0) * (slope.high or 0) <= 1e-18:
        return UNCLEAR
    return IMPROVING if (slope.value > 0) == measure.higher_is_better else WORSENING


MOST_WEEKS, MOST_TRENDS = 8, 3


@dataclass(frozen=True)
class Overview:
    """One person from `first` to `last`, which are at most eight weeks apart."""

    first: date
    last: date
    goals: tuple[str, ...]
    prescribed: frozenset[date]
    plans: tuple[tuple[str, int, int], ...]  # each one's name, days done in full, and days due
    never_done: tuple[str, ...]  # titles of the steps always left out of a plan that was begun
    practice_s: dict[date, float]  # on each day that had any; calibrations and checks are not
    trends: tuple[Series, ...]
    pain: dict[str, list[int]]  # each kind's ratings, oldest first
    alerts: tuple[PainRating, ...]
    origins: tuple[str, ...]  # of the practice, where it was not a live person's
    missing: tuple[Listed, ...]  # sessions on their own computer that have not arrived

    @property
    def latest_alert(self) -> PainRating | None:
        """The last alert since `first`."""
        return next((one for one in reversed(self.alerts) if one.at.date() >= self.first), None)


def overview_of(sessions: Sequence[Session], progress: Progress) -> Overview:
    """The overview of one person's sessions, oldest first, with the plans in their folder."""
    days = [day_of(session.info) for session in sessions]
    # A wrong clock must not move the weeks that are shown. Tomorrow has begun somewhere.
    days = [day for day in days if day <= date.today() + timedelta(1)] or [date.today()]
    plans, known_until, missing = _record_of(sessions[-1])
    # A day that is not over has not been missed.
    due_until = min(
        known_until - timedelta(1), max((p.last_day or date.max for p in plans), default=date.min)
    )
    last = max(*days, due_until)
    began = min(days + [plan.first_day for plan in plans if plan.first_day])
    first = max(began, last - timedelta(7 * (MOST_WEEKS - 1) + last.weekday()))
    infos = [session.info for session in sessions if not session.info.replay_of]
    ratings = pain_ratings(infos)
    recent = [each for each in ratings if each.at.date() >= first]
    # Nor has a day whose sessions have not arrived.
    unknown = {each.day for each in missing}
    prescribed = prescribed_days(plans, first, last) - (unknown - set(progress.practice_by_day_s))
    current = [p for p in plans if (p.first_day or first) <= last and (p.last_day or last) >= first]
    origins = dict.fromkeys(origin_of(session.info) for session in progress.practised)
    return Overview(
        first,
        last,
        tuple(dict.fromkeys(plan.goal for plan in current if plan.goal and not plan.deleted)),
        frozenset(prescribed),
        *_adherence(plans, infos, first, last, unknown),
        {day: seconds for day, seconds in progress.practice_by_day_s.items() if day >= first},
        _trends(progress),
        {kind: [each.rating for each in recent if each.kind == kind] for kind in KINDS},
        tuple(each for each in ratings if each.alarming),
        tuple(origin for origin in origins if origin != LIVE),
        tuple(missing),
    )


def _record_of(session: Session) -> tuple[list[Plan], date, list[Listed]]:
    """The person's plans, the day up to which their sessions are known, and those missing here."""
    home, today = session.folder.resolve().parent.parent, date.today()
    with suppress(InputError, OSError):
        if (home / "plans.json").exists():
            person = open_person(home)[0]
            plans = load_plans(person, with_deleted=True)[0]
            return plans, min(person.results_until or today, today), missing_sessions(home)
    return [], today, []


def _adherence(
    plans: Sequence[Plan], infos: Sequence[SessionInfo], first: date, last: date, unknown: set[date]
) -> tuple[tuple[tuple[str, int, int], ...], tuple[str, ...]]:
    """An overview's `plans` and `never_done`, from the steps done on each prescribed day."""
    counts, titles = [], []
    hurt = {rating.started.date() for rating in pain_ratings(infos) if rating.alarming}
    for plan in plans:
        done = steps_by_day(plan, infos)
        partly_known = {day for day in unknown if len(done[day]) < len(plan.steps)}
        days = [done[day] for day in prescribed_days([plan], first, last) - partly_known]
        if days:
            counts.append((plan.name, sum(len(day) == len(plan.steps) for day in days), len(days)))
        # What pain cut short was not left out by choice.
        chosen = [done[day] for day in prescribed_days([plan], first, last) - partly_known - hurt]
        if any(chosen) and (ever := {number for day in days for number in day}):
            left = [step for number, step in enumerate(plan.steps, 1) if number not in ever]
            titles += [TASKS[step.kind].about.title for step in left if step.kind in TASKS]
    return tuple(counts), tuple(dict.fromkeys(titles))


def _trends(progress: Progress) -> tuple[Series, ...]:
    """The leading measure of the tasks that were done most, then their second ones."""
    groups = [group for group in progress.groups if group.sessions[0] in progress.practised]
    groups.sort(key=lambda group: -len(group.sessions))
    series = [group.series[rank] for rank in (0, 1) for group in groups if rank < len(group.series)]
    # A measure that has always been perfect tells the least.
    series.sort(key=lambda one: (len(one.points) < 2, {p.value for p in one.points} == {1.0}))
    return tuple(series[:MOST_TRENDS])
