"""A person's rehab plans, and working through one."""

import math
import time
from functools import partial
from uuid import uuid4

from avatar.engine.live import Engine
from avatar.sessions.plans import Plan, load_plans
from avatar.ui.app import App
from avatar.ui.frame.screen import Screen
from avatar.ui.screens.plan_editor import PlanEditor, describe, outline
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.layout import Box, cut, pad
from avatar.ui.toolkit.text import sentence
from avatar.ui.toolkit.widgets import Ui
from avatar.workflows.plan import PlanRun
from avatar.workflows.tiredness import TIRED


def show(app: App) -> None:
    """The list of the person's plans."""
    app.push(PlansScreen(app))


class PlansScreen(Screen):
    title = "Plans"
    help = (
        "A plan is a string of exercises and games, with breaks between them. Press Start and "
        "follow the screen. A therapist makes one with New plan."
    )

    def __init__(self, app: App) -> None:
        self.app = app

    def enter(self) -> None:
        self.plans, self.problem = load_plans(self.app.person)

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        if self.problem:
            ui.notice(body, self.problem.plain)
        if not self.plans:
            words = "There is no plan yet. A therapist can make one in a minute with New plan."
            ui.label(ui.card(body), words, 20, theme.MUTED, align="center")
        for cell, (index, plan) in ui.paged(body, "Plans", list(enumerate(self.plans)), 104):
            room = ui.card(cell)
            buttons = pad(cut(room, "right", 290), 0, 10)
            start = (
                partial(take_step, self.app, PlanRun(self.app.visit, plan)) if plan.steps else None
            )
            ui.put(buttons, "right", "Start", start, "primary", "play")
            ui.put(buttons, "right", "Edit", partial(self._edit, index))
            room = pad(room, 0, 0 if plan.note else 10)
            ui.label(cut(room, "top", 28, 0), plan.name, theme.LEAD, bold=True)
            ui.label(cut(room, "top", 22, 0), outline(plan), 16, theme.MUTED)
            ui.label(room, plan.note, 16)
        new = partial(self._edit, len(self.plans))
        ui.put(footer, "right", "New plan", new, "plain" if self.plans else "primary", "plus")

    def _edit(self, index: int) -> None:
        new = Plan(f"Plan {index + 1}", id=uuid4().hex)
        plan = self.plans[index] if index < len(self.plans) else new

        def edit(motions: tuple[str, ...]) -> None:
            self.app.push(PlanEditor(self.app, plan, motions))

        if self.app.person.kept:
            self.app.with_decoder(lambda _: edit(self.app.visit.calibrated()))
        else:
            edit(self.app.person.motions)


def take_step(app: App, run: PlanRun) -> None:
    """Run the plan's next step, and then its break or its results."""

    def ended(engine: Engine) -> None:
        assert engine.folder
        if engine.status == "failed" and engine.problem:
            app.tell("The plan has stopped", engine.problem.plain)
            return
        run.end_step(engine.folder)
        if run.done:
            finish(app, run)
        else:
            app.push(BreakScreen(app, run, waits=engine.status != "finished"))

    app.ready(lambda: app.go("playing", partial(run.start_step, app.setting()), ended))


def finish(app: App, run: PlanRun) -> None:
    """The results of the steps that were taken."""
    app.home()
    app.go("results", run.folders, fresh=True, title=run.plan.name)


class BreakScreen(Screen):
    """With `waits`, after a step that was cut short, the next does not start by itself."""

    animated = True
    can_go_back = False
    help = "Let your arm rest. The next step starts when the ring is full, or with Start now."

    def __init__(self, app: App, run: PlanRun, waits: bool) -> None:
        self.app, self.run, self.waits = app, run, waits
        self.title = f"{run.plan.name}: {len(run.folders)} of {len(run.plan.steps)} done"
        self.length_s, self.tired = run.take_break()
        self._due_s = time.monotonic() + self.length_s

    def covered(self) -> None:
        self.waits = True

    def update(self) -> None:
        if not self.waits and time.monotonic() >= self._due_s:
            self._start()

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        if self.tired:
            ui.notice(body, f"{TIRED.plain} This break has been made longer.")
        room = pad(ui.card(body), 60, (body.height - 430) / 2)
        left_s = max(0.0, self._due_s - time.monotonic())
        ui.write(room, "Take a break", theme.CUE, bold=True, align="center", gap=16)
        dial = cut(room, "top", 200, 20)
        ui.ring(dial.center, 96, 16, theme.LINE)
        ui.ring(dial.center, 96, 16, theme.TEAL, 1 - left_s / self.length_s)
        if self.waits and not left_s:
            ui.icon("check", dial.center, theme.TEAL, 80)
        else:
            ui.label(dial, str(math.ceil(left_s)), 64, bold=True, align="center")
        title, _, motions = describe(self.run.step)[0].partition(": ")
        ui.label(cut(room, "top", 36, 4), f"Next: {title}", 26, bold=True, align="center")
        ui.write(room, sentence(motions), 20, theme.MUTED, align="center")
        ui.put(footer, "right", "Start now", self._start, "primary", "play")
        ui.put(footer, "right", "30 seconds more", self._longer, icon="clock")
        ui.put(footer, "left", "End the plan", partial(finish, self.app, self.run), icon="stop")

    def _longer(self) -> None:
        self._due_s = max(self._due_s, time.monotonic()) + 30
        self.length_s += 30

    def _start(self) -> None:
        self.waits = True
        take_step(self.app, self.run)
