"""What a therapist wants first: goals, days practised against days prescribed, trends and pain."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta

from avatar.analysis.origin import LIVE, origin_of
from avatar.analysis.progress import Progress, Series
from avatar.sessions import Session
from avatar.sessions.info import SessionInfo
from avatar.sessions.pain import KINDS, PainRating, pain_ratings
from avatar.sessions.people import open_person
from avatar.sessions.plans import Plan, load_plans
from avatar.sessions.results_file import Listed, missing_sessions
from avatar.sessions.schedule import day_of, prescribed_days, steps_by_day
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
    for plan in plans:
        done = steps_by_day(plan, infos)
        partly_known = {day for day in unknown if len(done[day]) < len(plan.steps)}
        days = [done[day] for day in prescribed_days([plan], first, last) - partly_known]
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
