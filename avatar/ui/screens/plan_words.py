"""Plans and their steps in a line of words."""

from datetime import date, timedelta

from avatar.sessions.plans import Plan, Step
from avatar.system.language import date_text
from avatar.tasks.about import Dial
from avatar.tasks.registry import TASKS
from avatar.ui.screens.dials import shown
from avatar.ui.toolkit.words import minutes
from decoders.phrases import _, join, named, ngettext

BREAK = Dial("break_s", _("Break afterwards"), (5, 10, 15, 30, 45, 60, 90, 120, 180, 300), "s")
_A_MONDAY = date(2024, 1, 1)


def weekday(number: int) -> str:
    """The short name of a day of the week; 0 is Monday."""
    return date_text(_A_MONDAY + timedelta(number), "E")


def dates(plan: Plan) -> str:
    """When a plan's course runs; empty if it has no end."""
    if not (plan.first_day and plan.last_day):
        return ""
    first, last = (date_text(day, "MMMd") for day in (plan.first_day, plan.last_day))
    return _("{first} to {last}", first=first, last=last)


def outline(plan: Plan) -> str:
    """How long a plan is, and when it is due."""
    if not plan.steps:
        return _("No steps yet")
    steps = ngettext("{count} step", "{count} steps", len(plan.steps))
    days = _("Every day") if len(plan.days) == 7 else " ".join(map(weekday, sorted(plan.days)))
    return join([steps, minutes(plan.length_s), days, dates(plan)], "  ·  ")


def describe(step: Step, last: bool = False) -> tuple[str, str]:
    """A step's title with its motions, and its settings in a line."""
    task, protocol = TASKS[step.kind].about, step.protocol()
    motions = join(map(named, step.motions if task.uses_motions else ()), ", ")
    values = [(dial, protocol.value(dial.key)) for dial in task.settings[:2]]
    values += [] if last else [(BREAK, step.break_s)]
    settings = (join([dial.label, shown(dial, value)], ": ") for dial, value in values)
    return join([task.title, motions], ": "), join(settings, "  ·  ")
