"""Ready-made plans: TOML files in the presets' `plans` folder, or the user's own."""

from datetime import date, timedelta
from typing import Annotated
from uuid import uuid4

import msgspec
from msgspec import Meta

from avatar.sessions.people import now
from avatar.sessions.plans import Plan, Step, Weekday, check_plans
from avatar.storage.settings import find_preset, load_settings, presets
from decoders.errors import InputError, Problem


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
