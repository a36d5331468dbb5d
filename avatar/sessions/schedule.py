"""Which plans are due, and how much of each has been done."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime, timedelta

from avatar.sessions.info import SessionInfo
from avatar.sessions.plans import Plan


def day_of(info: SessionInfo) -> date:
    """The day on which a session began, by the person's own clock."""
    return datetime.fromisoformat(info.started).date()


def steps_done(plan: Plan, infos: Iterable[SessionInfo], day: date) -> set[int]:
    """The numbers, from 1, of a plan's steps that were finished on a day."""
    return {
        info.plan_step
        for info in infos
        if info.plan == plan.id
        and info.status == "finished"
        and not info.replay_of
        and day_of(info) == day
    } & set(range(1, len(plan.steps) + 1))


def prescribed_days(plans: Sequence[Plan], first: date, last: date) -> set[date]:
    """The days from `first` to `last` for which any plan is prescribed."""
    days = (first + timedelta(count) for count in range((last - first).days + 1))
    return {day for day in days if any(plan.due_on(day) for plan in plans)}
