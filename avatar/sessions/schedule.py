"""Which plans are due, and how much of each has been done."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, datetime, timedelta

from avatar.sessions.info import SessionInfo
from avatar.sessions.plans import Plan

SITTING_GAP_S = 2 * 3600  # the most from the start of one step to the start of the next


def day_of(info: SessionInfo) -> date:
    """The day on which a session began, by the person's own clock."""
    return datetime.fromisoformat(info.started).date()


def steps_by_day(plan: Plan, infos: Iterable[SessionInfo]) -> defaultdict[date, set[int]]:
    """The numbers, from 1, of a plan's steps that were finished on each day.

    A sitting that runs past midnight counts whole on the day that it began; or on the next, if
    only that one is prescribed.
    """
    done: defaultdict[date, set[int]] = defaultdict(set)
    for sitting in _sittings(plan, infos):
        done[_day_for(plan, day_of(sitting[0]), day_of(sitting[-1]))] |= _finished(sitting)
    return done


def day_under_way(plan: Plan, infos: Iterable[SessionInfo], now: datetime) -> date:
    """The day on which a step begun now would count: today, unless it goes on with a sitting."""
    for sitting in reversed(_sittings(plan, infos)):
        if 0 <= now.timestamp() - _start_s(sitting[-1]) <= SITTING_GAP_S:
            return _day_for(plan, day_of(sitting[0]), now.date())
    return now.date()


def _sittings(plan: Plan, infos: Iterable[SessionInfo]) -> list[list[SessionInfo]]:
    """A plan's sessions, in runs. A long gap begins a new run, and so does a step done again."""
    own = [info for info in infos if info.plan == plan.id and not info.replay_of]
    sittings: list[list[SessionInfo]] = []
    for info in sorted(own, key=_start_s):
        if not 0 < info.plan_step <= len(plan.steps):
            continue
        last = sittings[-1] if sittings else []
        soon = last and _start_s(info) - _start_s(last[-1]) <= SITTING_GAP_S
        if soon and info.plan_step not in _finished(last):
            last.append(info)
        else:
            sittings.append([info])
    return sittings


def _day_for(plan: Plan, began: date, ended: date) -> date:
    return ended if plan.due_on(ended) and not plan.due_on(began) else began


def _finished(sitting: list[SessionInfo]) -> set[int]:
    return {info.plan_step for info in sitting if info.status == "finished"}


def _start_s(info: SessionInfo) -> float:
    return datetime.fromisoformat(info.started).timestamp()


def prescribed_days(plans: Sequence[Plan], first: date, last: date) -> set[date]:
    """The days from `first` to `last` for which any plan is prescribed."""
    days = (first + timedelta(count) for count in range((last - first).days + 1))
    return {day for day in days if any(plan.due_on(day) for plan in plans)}
