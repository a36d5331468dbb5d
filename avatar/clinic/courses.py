"""Courses (exercise plans that follow each other week by week) and their TOML templates.

A `Course` is a list of plans. `edited`, `shifted`, `lasting`, `locked_with` and `deleted` each
return a changed copy, which the plan screens store through `change_course`. `Template.starting`
makes a new course from a preset.
"""

from collections.abc import Callable, Sequence
from datetime import date, timedelta
from typing import Annotated, Any
from uuid import uuid4

import msgspec
from msgspec import Meta
from msgspec.structs import replace

from avatar.base.settings import find_preset, load_settings, presets
from avatar.clinic.people import Person, now
from avatar.clinic.plans import Plan, Step, Weekday, change_plans, check_plans, lock_for
from decoders.errors import InputError, Problem
from decoders.phrases import _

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


def change_course(person: Person, seen: Course, change: Callable[[Course], Course]) -> Course:
    """Apply a change to a course as it is stored now, so that another window's changes stay.

    `seen` is the course as this window shows it; a new one is stored by its first change. Raises
    InputError if it has been deleted or locked meanwhile.
    """
    course: Course = []

    def apply(plans: list[Plan]) -> list[Plan]:
        by_id = {plan.id: plan for plan in plans}
        stored = [by_id.get(plan.id, plan) for plan in seen]
        if any(a.deleted or a.lock not in (b.lock, "") for a, b in zip(stored, seen, strict=True)):
            raise _changed_elsewhere()
        for old, new in zip(stored, change(stored), strict=True):
            by_id[old.id] = old if new == old else replace(new, edited=now(), reported=0)
            course.append(by_id[old.id])
        return list(by_id.values())

    change_plans(person, apply)
    return course


def deleted(course: Course) -> Course:
    """The course, removed. Its sessions stay, and the days before today still count as due."""
    yesterday = date.today() - timedelta(1)
    return [
        replace(plan, deleted=True, last_day=min(plan.last_day or date.max, yesterday))
        for plan in course
    ]


def place_of(step: Step, index: int, steps: Sequence[Step]) -> int:
    """Where a step that a window shows at `index` is now. Raises InputError if it is gone."""
    if not (places := [place for place, each in enumerate(steps) if each == step]):
        raise _changed_elsewhere()
    return min(places, key=lambda place: abs(place - index))


def _changed_elsewhere() -> InputError:
    cause = _("This plan has been changed in another window.")
    return InputError(cause, _("Open it again from the list of plans."), kind="changed")


def edited(course: Course, part: int, **values: Any) -> Course:
    """The course with values changed in one plan, and those of `SHARED` in all of them."""
    shared = {key: value for key, value in values.items() if key in SHARED}
    return [
        replace(plan, **own) if (own := values if index == part else shared) else plan
        for index, plan in enumerate(course)
    ]


def locked_with(course: Course, code: str) -> Course:
    """The course with every plan locked by this code; unlocked, if that is empty."""
    return [replace(plan, lock=code and lock_for(plan, code)) for plan in course]


def shifted(course: Course, days: int) -> Course:
    """The course, begun so many days later."""
    shift = timedelta(days)
    return [
        replace(
            plan,
            first_day=(plan.first_day or date.today()) + shift,
            last_day=plan.last_day and plan.last_day + shift,
        )
        for plan in course
    ]


def lasting(course: Course, part: int, weeks: int) -> Course:
    """Return the course with plan `part` lasting `weeks`, or without an end for 0.

    The later plans move to follow it.
    """
    plan = course[part]
    first = plan.first_day or date.today()
    last = first + timedelta(7 * weeks - 1) if weeks else None
    longer = (last - plan.last_day).days if last and plan.last_day else 0
    changed = edited(course, part, first_day=first, last_day=last)
    return changed[: part + 1] + shifted(changed[part + 1 :], longer)


class TemplatePlan(msgspec.Struct, frozen=True):
    """A plan without dates. With a `week`, from 1, it is due in that week of the course only."""

    name: str
    steps: tuple[Step, ...]
    goal: str = ""
    days: tuple[Weekday, ...] = (0, 1, 2, 3, 4)
    week: Annotated[int, Meta(ge=0, le=104)] = 0


class Template(msgspec.Struct, frozen=True):
    """One or more plans that are prescribed together."""

    title: str
    plans: tuple[TemplatePlan, ...]
    about: str = ""
    version: int = 1

    def starting(self, day: date) -> list[Plan]:
        """Its plans, new and dated, beginning on a day. One plan a week makes a course."""
        weeks = [each.week for each in self.plans]
        course = uuid4().hex if all(weeks) and weeks == sorted(set(weeks)) else ""
        plans = []
        for each in self.plans:
            first = day + timedelta(weeks=max(each.week - 1, 0))
            last = first + timedelta(6) if each.week else None
            key = f"{course}.{each.week}" if course else uuid4().hex
            plan = Plan(each.name, each.steps, "", key, each.goal, each.days, first, last)
            plans.append(msgspec.structs.replace(plan, edited=now()))
        check_plans(plans)
        return plans


def load_template(name: str) -> Template:
    """Open a template by name or file."""
    return load_settings(find_preset("plans", name), Template)


def find_templates() -> tuple[list[Template], list[Problem]]:
    """Every template that opens, and what is wrong with the others."""
    templates, problems = [], []
    for name in presets("plans"):
        try:
            templates.append(load_template(name))
        except InputError as error:
            problems.append(error.problem)
    return templates, problems
