"""A person's rehab plans, and working through one."""

import math
import time
from functools import partial
from pathlib import Path

from avatar.engine.live import Engine
from avatar.sessions.info import annotate
from avatar.sessions.plans import Plan, load_plans, save_plans
from avatar.ui import activities
from avatar.ui.app import App
from avatar.ui.frame.screen import Screen
from avatar.ui.screens.plan_editor import PlanEditor, describe, outline
from avatar.ui.screens.results import show_results
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.layout import Box, cut, pad
from avatar.ui.toolkit.text import sentence
from avatar.ui.toolkit.widgets import Ui
from avatar.workflows.tiredness import ADVICE

TIRED_BREAK_S = 90.0


class PlansScreen(Screen):
    title = "Plans"
    help = (
        "A plan is a string of exercises and games, with breaks between them. Press Start and "
        "follow the screen. A therapist makes one with New plan."
    )

    def __init__(self, app: App) -> None:
        self.app, self.plans = app, load_plans(app.person)

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        if not self.plans:
            words = "There is no plan yet. A therapist can make one in a minute with New plan."
            ui.label(ui.card(body), words, 20, theme.MUTED, align="center")
        for cell, (index, plan) in ui.paged(body, "Plans", list(enumerate(self.plans)), 104):
            room = ui.card(cell)
            buttons = pad(cut(room, "right", 290), 0, 10)
            start = PlanRun(self.app, plan).next if plan.steps else None
            ui.put(buttons, "right", "Start", start, "primary", "play")
            ui.put(buttons, "right", "Edit", partial(self._edit, index))
            room = pad(room, 0, 0 if plan.note else 10)
            ui.label(cut(room, "top", 28, 0), plan.name, theme.LEAD, bold=True)
            ui.label(cut(room, "top", 22, 0), outline(plan), 16, theme.MUTED)
            ui.label(room, plan.note, 16)
        new = partial(self._edit, len(self.plans))
        ui.put(footer, "right", "New plan", new, "plain" if self.plans else "primary", "plus")

    def _edit(self, index: int) -> None:
        plan = self.plans[index] if index < len(self.plans) else Plan(f"Plan {index + 1}")

        def store(changed: Plan | None) -> None:
            self.plans[index : index + 1] = [changed] if changed else []
            save_plans(self.app.person, self.plans)

        def edit(motions: tuple[str, ...]) -> None:
            self.app.push(PlanEditor(self.app, plan, motions, store))

        if self.app.person.kept:
            self.app.with_decoder(lambda _: edit(activities.calibrated(self.app)))
        else:
            edit(self.app.person.motions)


class PlanRun:
    def __init__(self, app: App, plan: Plan) -> None:
        self.app, self.plan = app, plan
        self.folders: list[Path] = []

    def next(self) -> None:
        index, plan = len(self.folders), self.plan
        protocol = plan.steps[index].protocol()
        if plan.steps[index].kind != "exercise":
            protocol = protocol.changed(adapt=self.app.person.learn)
        activities.play(self.app, protocol, self._ended)

    def finish(self) -> None:
        self.app.home()
        show_results(self.app, self.folders, fresh=True, title=self.plan.name)

    def _ended(self, engine: Engine) -> None:
        assert engine.folder
        if engine.status == "failed":
            self.app.tell("The plan has stopped", engine.message)
            return
        self.folders.append(engine.folder)
        if self.plan.note:
            annotate(engine.folder, note=self.plan.note)
        if len(self.folders) == len(self.plan.steps):
            self.finish()
        else:
            self.app.push(BreakScreen(self, waits=engine.status != "finished"))


class BreakScreen(Screen):
    """With `waits`, after a step that was cut short, the next does not start by itself."""

    animated = True
    can_go_back = False
    help = "Let your arm rest. The next step starts when the ring is full, or with Start now."

    def __init__(self, run: PlanRun, waits: bool) -> None:
        self.run, self.waits, done, tiredness = run, waits, len(run.folders), run.app.tiredness
        self.title = f"{run.plan.name}: {done} of {len(run.plan.steps)} done"
        self.tired = bool(tiredness and tiredness.tired)
        self.length_s = max(run.plan.steps[done - 1].break_s, TIRED_BREAK_S * self.tired, 3)
        self._due_s = time.monotonic() + self.length_s
        if tiredness and self.tired:
            tiredness.rested()

    def covered(self) -> None:
        self.waits = True

    def update(self) -> None:
        if not self.waits and time.monotonic() >= self._due_s:
            self._start()

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        if self.tired:
            ui.notice(body, f"{ADVICE} This break has been made longer.")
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
        title, _, motions = describe(self.run.plan.steps[len(self.run.folders)])[0].partition(": ")
        ui.label(cut(room, "top", 36, 4), f"Next: {title}", 26, bold=True, align="center")
        ui.write(room, sentence(motions), 20, theme.MUTED, align="center")
        ui.put(footer, "right", "Start now", self._start, "primary", "play")
        ui.put(footer, "right", "30 seconds more", self._longer, icon="clock")
        ui.put(footer, "left", "End the plan", self.run.finish, icon="stop")

    def _longer(self) -> None:
        self._due_s = max(self._due_s, time.monotonic()) + 30
        self.length_s += 30

    def _start(self) -> None:
        self.waits = True
        self.run.next()
