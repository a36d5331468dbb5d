"""The list of a person's plans, and each plan in a line of words."""

from datetime import date, timedelta
from functools import partial
from typing import NamedTuple
from uuid import uuid4

from avatar.base.language import date_text, translate
from avatar.clinic.courses import Course, Template, courses_in, current_part, find_templates
from avatar.clinic.plans import Plan, Step, load_plans, lock_for, save_plan
from avatar.tasks.info import Setting
from avatar.tasks.registry import TASKS
from avatar.ui import routes
from avatar.ui.app import App
from avatar.ui.frame.screen import Screen
from avatar.ui.screens.menus import Entry, MenuScreen
from avatar.ui.screens.play.choose import shown
from avatar.ui.screens.text_entry import TypingScreen
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.canvas import Box, cut, pad
from avatar.ui.toolkit.widgets import Ui, minutes
from avatar.workflows.plans import PlanToday, Today
from decoders.errors import InputError
from decoders.phrases import _, join, named, ngettext

BREAK = Setting("break_s", _("Break afterwards"), (5, 10, 15, 30, 45, 60, 90, 120, 180, 300), "s")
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


def show_plans(app: App) -> None:
    """Open the list."""
    app.push(PlansScreen(app))


class _Row(NamedTuple):
    """A plan or a whole course, shown by the part that it has reached."""

    course: Course
    part: int
    today: PlanToday
    due: bool


class PlansScreen(Screen):
    """The list of plans: what is due first, and what is over last."""

    help = _(
        "A plan is a string of exercises, games and tests, with breaks between them. Press Start "
        "and follow the screen. A therapist makes one with New plan, and can send it to another "
        "computer as a file."
    )

    def __init__(self, app: App) -> None:
        self.app, self.title = app, _("Plans: {name}", name=app.person.name)
        self.edited = False

    def enter(self) -> None:
        person, today = self.app.person, Today(self.app.visit)
        plans, self.problem = load_plans(person)
        self.rows = []
        for course in courses_in(plans):
            part = current_part(course, today.day)
            progress = today.progress(course[part])
            due = progress.due and not (progress.finished or today.hurt)
            self.rows.append(_Row(course, part, progress, due))
        self.rows.sort(
            key=lambda row: (not row.due, (row.course[-1].last_day or today.day) < today.day)
        )
        self.can_send = bool(load_plans(person, with_deleted=True)[0])
        # A plan for someone who is not set up on this computer is meant for another.
        self.to_send = self.can_send and self.edited and not person.kept

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        app = self.app
        if self.problem:
            ui.notice(body, self.problem.plain)
        if not self.rows:
            words = _(
                "There is no plan yet. Open the file from your therapist, or make a new plan."
            )
            ui.label(ui.card(body), words, 20, theme.MUTED, align="center")
        for cell, row in ui.paged(body, "Plans", self.rows, 104):
            self._row(ui, ui.card(cell), row)
        kind = "plain" if self.rows or self.to_send else "primary"
        ui.put(footer, "right", _("New plan"), self._new, kind, "plus")
        ui.put(footer, "left", _("Open a file"), app.to(routes.show_exchange), icon="receive")
        send = self._send if self.can_send else None
        ui.put(
            footer,
            "left",
            _("Send the plans"),
            send,
            "primary" if self.to_send else "plain",
            "send",
        )

    def _row(self, ui: Ui, room: Box, row: _Row) -> None:
        plan, buttons = row.today.plan, pad(room, 0, 10)
        if self.app.person.kept:
            start = self.app.to(routes.run_plan, plan) if plan.steps else None
            kind = "primary" if row.due and row is self.rows[0] else "plain"
            ui.button(cut(buttons, "right", 140, 10), _("Start"), start, kind, "play")
        edit = partial(self._unlock if plan.lock else self._edit, row.course, row.part)
        ui.button(cut(buttons, "right", 150, 10), _("Edit"), edit, icon="lock" if plan.lock else "")
        if row.today.left_out:
            ui.badge(buttons, "right", _("Steps left out"), "warn")
        elif row.today.finished:
            ui.badge(buttons, "right", _("Done today"), "good")
        elif row.due:
            ui.badge(buttons, "right", _("Due today"), "info")
        room.width = buttons.width
        room = pad(room, 0, 0 if plan.goal else 10)
        ui.label(cut(room, "top", 28, 0), named(plan.name), theme.LEAD, bold=True)
        ui.label(
            cut(room, "top", 22, 0),
            outline(row.course, row.part, row.today.length_s),
            16,
            theme.MUTED,
        )
        ui.label(room, named(plan.goal), 16)

    def _send(self) -> None:
        self.edited = self.to_send = False
        self.app.go(routes.offer_plans)

    def _new(self) -> None:
        app = self.app
        name = translate(_("Plan {number}", number=len(self.rows) + 1))
        empty = Plan(name, id=uuid4().hex, days=(0, 1, 2, 3, 4), first_day=date.today())

        def own() -> None:
            app.back()
            self._edit([empty], 0)

        def prescribe(template: Template) -> None:
            save_plan(app.person, *template.starting(date.today()))
            self.edited = True
            app.back()

        templates, problems = find_templates()
        entries = [
            Entry(named(t.title), named(t.about), partial(prescribe, t), "list")
            for t in templates[:8]
        ]
        entries.append(Entry(_("An empty plan"), _("Choose every step yourself."), own, "plus"))
        help = _("A ready-made plan starts today. You can change any part of it afterwards.")
        app.push(MenuScreen(_("New plan"), help, entries))
        if problems:
            app.tell(_("Warning"), problems[0].plain)

    def _edit(self, course: Course, part: int) -> None:
        self.edited = True
        self.app.go(routes.edit_plan, course, part)

    def _unlock(self, course: Course, part: int) -> None:
        def typed(code: str) -> None:
            if lock_for(course[part], code) != course[part].lock:
                raise InputError(_("That is not the code."), _("Ask your therapist."))
            self.app.back()
            self._edit(course, part)

        self.app.push(
            TypingScreen(
                self.app, _("This plan is locked"), _("The therapist's code"), "", typed, 20
            )
        )
