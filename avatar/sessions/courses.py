"""Courses: plans that follow each other week by week, and are shown and changed as one."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

from msgspec.structs import replace

from avatar.sessions.people import now
from avatar.sessions.plans import Plan, lock_for

Course = list[Plan]  # in order; a plan that stands alone is a course of one
SHARED = {"days", "note"}  # a change to one of these holds for the whole course


def courses_in(plans: Sequence[Plan]) -> list[Course]:
    """The plans, grouped."""
    groups: dict[str, Course] = {}
    for plan in plans:
        groups.setdefault(plan.course, []).append(plan)
    return list(groups.values())


def current_part(course: Course, day: date) -> int:
    """The index of the first plan that has not ended by a day, or else of the last."""
    going = (index for index, plan in enumerate(course) if (plan.last_day or day) >= day)
    return next(going, len(course) - 1)


def edited(course: Course, part: int, **values: Any) -> Course:
    """The course with values changed in one plan, and those of `SHARED` in all of them."""
    shared = {key: value for key, value in values.items() if key in SHARED}
    return [
        replace(plan, edited=now(), **own) if (own := values if index == part else shared) else plan
        for index, plan in enumerate(course)
    ]


def locked_with(course: Course, code: str) -> Course:
    """The course with every plan locked by this code; unlocked, if that is empty."""
    return [replace(plan, edited=now(), lock=code and lock_for(plan, code)) for plan in course]


def shifted(course: Course, days: int) -> Course:
    """The course, begun so many days later."""
    shift = timedelta(days)
    return [
        replace(
            plan,
            edited=now(),
            first_day=(plan.first_day or date.today()) + shift,
            last_day=plan.last_day and plan.last_day + shift,
        )
        for plan in course
    ]


def lasting(course: Course, part: int, weeks: int) -> Course:
    """The course with one plan this long, or endless for 0. The later ones move to follow it."""
    plan = course[part]
    first = plan.first_day or date.today()
    last = first + timedelta(7 * weeks - 1) if weeks else None
    longer = (last - plan.last_day).days if last and plan.last_day else 0
    changed = edited(course, part, first_day=first, last_day=last)
    return changed[: part + 1] + shifted(changed[part + 1 :], longer)
