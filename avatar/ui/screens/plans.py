"""A person's plans."""

from datetime import date
from functools import partial
from uuid import uuid4

from avatar.sessions.pain import hurt_on
from avatar.sessions.people import sessions_in
from avatar.sessions.plans import Plan, change_plans, load_plans, lock_for
from avatar.sessions.schedule import steps_done
from avatar.sessions.templates import Template, load_template
from avatar.storage.settings import presets
from avatar.system.language import translate
from avatar.ui.app import App
from avatar.ui.frame.screen import Screen
from avatar.ui.screens.entry import TypingScreen
from avatar.ui.screens.menu import Entry, MenuScreen
from avatar.ui.screens.plan_words import outline
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.layout import Box, cut, pad
from avatar.ui.toolkit.widgets import Ui
from decoders.errors import InputError
from decoders.phrases import _, named


def show(app: App) -> None:
    """The list."""
    app.push(PlansScreen(app))


class PlansScreen(Screen):
    """Lists what is due first, and courses that are over last."""

    title = _("Plans")
    help = _(
        "A plan is a string of exercises, games and tests, with breaks between them. Press Start "
        "and follow the screen. A therapist makes one with New plan, and can send it to another "
        "computer as a file."
    )

    def __init__(self, app: App) -> None:
        self.app = app
        self.edited = False

    def enter(self) -> None:
        person, today = self.app.person, date.today()
        plans, self.problem = load_plans(person)
        self.plans = sorted(
            plans, key=lambda p: (not p.due_on(today), (p.last_day or today) < today)
        )
        infos = [session.info for session in sessions_in(person.folder)]
        self.done = {
            p.id for p in plans if p.steps and len(steps_done(p, infos, today)) == len(p.steps)
        }
        resting = hurt_on(infos, today)
        self.due = [
            p for p in self.plans if p.due_on(today) and p.id not in self.done and not resting
        ]
        self.can_send = bool(load_plans(person, with_deleted=True)[0])
        # A plan for someone who is not set up on this computer is meant for another.
        self.to_send = self.can_send and self.edited and not person.kept
        self.outlines = {plan.id: outline(plan) for plan in plans}

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        app = self.app
        if self.problem:
            ui.notice(body, self.problem.plain)
        if not self.plans:
            words = _(
                "There is no plan yet. Open the file from your therapist, or make a new plan."
            )
            ui.label(ui.card(body), words, 20, theme.MUTED, align="center")
        for cell, plan in ui.paged(body, "Plans", self.plans, 104):
            self._row(ui, ui.card(cell), plan)
        kind = "plain" if self.plans or self.to_send else "primary"
        ui.put(footer, "right", _("New plan"), self._new, kind, "plus")
        ui.put(footer, "left", _("Open a file"), app.to("exchange"), icon="receive")
        send = app.to("exchange.plans") if self.can_send else None
        ui.put(
            footer,
            "left",
            _("Send the plans"),
            send,
            "primary" if self.to_send else "plain",
            "send",
        )

    def _row(self, ui: Ui, room: Box, plan: Plan) -> None:
        due, buttons = plan in self.due, pad(room, 0, 10)
        leads = due and plan is self.due[0] and not self.to_send
        start = self.app.to("plan_run", plan) if plan.steps else None
        kind = "primary" if leads else "plain"
        ui.button(cut(buttons, "right", 140, 10), _("Start"), start, kind, "play")
        edit = partial(self._unlock if plan.lock else self._edit, plan)
        ui.button(cut(buttons, "right", 150, 10), _("Edit"), edit, icon="lock" if plan.lock else "")
        if due or plan.id in self.done:
            ui.badge(
                buttons, "right", *((_("Due today"), "info") if due else (_("Done today"), "good"))
            )
        room.width = buttons.width
        room = pad(room, 0, 0 if plan.goal else 10)
        ui.label(cut(room, "top", 28, 0), named(plan.name), theme.LEAD, bold=True)
        ui.label(cut(room, "top", 22, 0), self.outlines[plan.id], 16, theme.MUTED)
        ui.label(room, named(plan.goal), 16)

    def _new(self) -> None:
        app = self.app
        name = translate(_("Plan {number}", number=len(self.plans) + 1))
        empty = Plan(name, id=uuid4().hex, days=(0, 1, 2, 3, 4), first_day=date.today())

        def own() -> None:
            app.back()
            self._edit(empty)

        def prescribe(template: Template) -> None:
            change_plans(app.person, lambda plans: plans + template.starting(date.today()))
            self.edited = True
            app.back()

        templates = map(load_template, list(presets("plans"))[:8])
        entries = [
            Entry(named(t.title), named(t.about), partial(prescribe, t), "list") for t in templates
        ]
        entries.append(Entry(_("An empty plan"), _("Choose every step yourself."), own, "plus"))
        help = _("A ready-made plan starts today. You can change any part of it afterwards.")
        app.push(MenuScreen(_("New plan"), help, entries))

    def _edit(self, plan: Plan) -> None:
        self.edited = True
        self.app.go("plan_editor", plan)

    def _unlock(self, plan: Plan) -> None:
        def typed(code: str) -> None:
            if lock_for(plan, code) != plan.lock:
                raise InputError(_("That is not the code."), _("Ask your therapist."))
            self.app.back()
            self._edit(plan)

        self.app.push(
            TypingScreen(
                self.app, _("This plan is locked"), _("The therapist's code"), "", typed, 20
            )
        )
