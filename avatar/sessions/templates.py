"""Ready-made plans: TOML files in the presets' `plans` folder, or the user's own."""

from datetime import date, timedelta
from typing import Annotated
from uuid import uuid4

import msgspec
from msgspec import Meta

from avatar.sessions.people import now
from avatar.sessions.plans import Plan, Step, Weekday, check_plan
from avatar.storage.settings import find_preset, load_settings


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
        """Its plans, new and dated, for a course that begins on a day."""
        plans = []
        for each in self.plans:
            first = day + timedelta(weeks=max(each.week - 1, 0))
            last = first + timedelta(6) if each.week else None
            plan = Plan(each.name, each.steps, "", uuid4().hex, each.goal, each.days, first, last)
            plans.append(check_plan(msgspec.structs.replace(plan, edited=now())))
        return plans


def load_template(name: str) -> Template:
    """Open a template by name or file."""
    return load_settings(find_preset("plans", name), Template)
