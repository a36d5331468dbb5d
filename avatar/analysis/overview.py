"""What a therapist wants first: goals, days practised against days prescribed, trends and pain."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta

from avatar.analysis.origin import LIVE, origin_of
from avatar.analysis.progress import Progress, Series
from avatar.sessions import Session
from avatar.sessions.info import SessionInfo
from avatar.sessions.pain import KINDS, PainAlert, pain_alerts
from avatar.sessions.people import open_person
from avatar.sessions.plans import Plan, load_plans
from avatar.sessions.schedule import day_of, prescribed_days, steps_done
from avatar.tasks.registry import TASKS
from decoders.errors import InputError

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
    alerts: tuple[PainAlert, ...]
    origins: tuple[str, ...]  # of the practice, where it was not a live person's


def overview_of(sessions: Sequence[Session], progress: Progress) -> Overview:
    """The overview of one person's sessions, oldest first, with the plans in their folder."""
    days = [day_of(session.info) for session in sessions]
    plans, known_until = _plans_of(sessions[-1])
    # A day that is not over has not been missed.
    due_until = min(
        known_until - timedelta(1), max((p.last_day or date.max for p in plans), default=date.min)
    )
    last = max(*days, due_until)
    began = min(days + [plan.first_day for plan in plans if plan.first_day])
    first = max(began, last - timedelta(7 * (MOST_WEEKS - 1) + last.weekday()))
    infos = [session.info for session in sessions if not session.info.replay_of]
    ratings = {
        kind: [getattr(info, kind) for info in infos if day_of(info) >= first] for kind in KINDS
    }
    current = [p for p in plans if (p.first_day or first) <= last and (p.last_day or last) >= first]
    origins = dict.fromkeys(origin_of(session.info) for session in progress.practised)
    return Overview(
        first,
        last,
        tuple(dict.fromkeys(plan.goal for plan in current if plan.goal and not plan.deleted)),
        frozenset(prescribed_days(plans, first, last)),
        *_adherence(plans, infos, first, last),
        {day: seconds for day, seconds in progress.practice_by_day_s.items() if day >= first},
        _trends(progress),
        {
            kind: [value for value in values if value is not None]
            for kind, values in ratings.items()
        },
        tuple(pain_alerts(infos)),
        tuple(origin for origin in origins if origin != LIVE),
    )


def _plans_of(session: Session) -> tuple[list[Plan], date]:
    """The person's plans with days, and the day up to which their sessions are known here."""
    home = session.folder.resolve().parent.parent
    with suppress(InputError, OSError):
        if (home / "plans.json").exists():
            person = open_person(home)[0]
            return load_plans(person, with_deleted=True)[0], person.results_until or date.today()
    return [], date.today()


def _adherence(
    plans: Sequence[Plan], infos: Sequence[SessionInfo], first: date, last: date
) -> tuple[tuple[tuple[str, int, int], ...], tuple[str, ...]]:
    """An overview's `plans` and `never_done`, from the steps done on each prescribed day."""
    counts, titles = [], []
    for plan in plans:
        days = [steps_done(plan, infos, day) for day in prescribed_days([plan], first, last)]
        if days:
            counts.append((plan.name, sum(len(day) == len(plan.steps) for day in days), len(days)))
        if ever := {number for day in days for number in day}:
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
