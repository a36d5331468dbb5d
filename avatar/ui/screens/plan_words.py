"""Plans and their steps in a line of words."""

from datetime import date, timedelta

from avatar.sessions.courses import Course
from avatar.sessions.plans import Step
from avatar.system.language import date_text
from avatar.tasks.about import Dial
from avatar.tasks.registry import TASKS
from avatar.ui.screens.dials import shown
from avatar.ui.toolkit.words import minutes
from decoders.phrases import _, join, ngettext

BREAK = Dial("break_s", _("Break afterwards"), (5, 10, 15, 30, 45, 60, 90, 120, 180, 300), "s")
_A_MONDAY = date(2024, 1, 1)


def weekday(number: int) -> str:
    """The short name of a day of the week; 0 is Monday."""
    return date_text(_A_MONDAY + timedelta(number), "E")


def outline(course: Course, part: int, length_s: float) -> str:
    """How long one plan of a course is, and when it and the course are due."""
    plan = course[part]
    if not plan.steps:
        return _("No steps yet")
    steps = ngettext("{count} step", "{count} steps", len(plan.steps))
    days = _("Every day") if len(plan.days) == 7 else " ".join(map(weekday, sorted(plan.days)))
    place = _("Part {part} of {parts}", part=part + 1, parts=len(course)) if course[1:] else ""
    return join([place or steps, minutes(length_s), days, _dates(course)], "  ·  ")


def describe(step: Step, last: bool = False) -> str:
    """A step's main settings in a line. The `last` step has no break."""
    task, protocol = TASKS[step.kind].about, step.protocol()
    values = [(dial, protocol.value(dial.key)) for dial in task.settings[:2]]
    values += [] if last else [(BREAK, step.break_s)]
    return join((join([dial.label, shown(dial, value)], ": ") for dial, value in values), "  ·  ")


def _dates(course: Course) -> str:
    first, last = course[0].first_day, course[-1].last_day
    if not (first and last):
        return ""
    return _("{first} to {last}", first=date_text(first, "MMMd"), last=date_text(last, "MMMd"))
