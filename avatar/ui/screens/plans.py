"""A person's plans."""

from datetime import date
from functools import partial
from typing import NamedTuple
from uuid import uuid4

from avatar.sessions.courses import Course, courses_in, current_part
from avatar.sessions.plans import Plan, load_plans, lock_for, save_plan
from avatar.sessions.templates import Template, find_templates
from avatar.system.language import translate
from avatar.ui.app import App
from avatar.ui.frame.screen import Screen
from avatar.ui.screens.entry import TypingScreen
from avatar.ui.screens.menu import Entry, MenuScreen
from avatar.ui.screens.plan_words import outline
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.layout import Box, cut, pad
from avatar.ui.toolkit.widgets import Ui
from avatar.workflows.today import PlanToday, Today
from decoders.errors import InputError
from decoders.phrases import _, named


def show(app: App) -> None:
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
        ui.put(footer, "left", _("Open a file"), app.to("exchange"), icon="receive")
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
            start = self.app.to("plan_run", plan) if plan.steps else None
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
        self.app.go("exchange.plans")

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
        self.app.go("plan_editor", course, part)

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
