"""Choosing the task of one step of a plan, and its settings."""

from collections.abc import Callable
from functools import partial
from typing import Any

from msgspec.structs import replace

from avatar.sessions.plans import Step
from avatar.tasks.about import Value
from avatar.tasks.registry import TASKS
from avatar.ui.app import App
from avatar.ui.frame.screen import Screen
from avatar.ui.screens.dials import draw_dial
from avatar.ui.screens.plan_words import BREAK
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.layout import Box, cut, grid
from avatar.ui.toolkit.widgets import Ui
from avatar.ui.toolkit.words import minutes
from avatar.workflows.obstacles import warning_for_therapist
from avatar.workflows.offers import prescribable
from decoders.phrases import _, named, sentence

_ROWS = {"exercise": _("Exercises"), "game": _("Games"), "test": _("Tests")}


class StepEditor(Screen):
    """The editor of one step. `store` is given the step after each change."""

    title = _("A step of the plan")
    help = _(
        "Choose an exercise, a game or a test, and how much of it. A smaller range of motion "
        "brings the targets nearer to the rest pose, on the avatar and on a robot."
    )

    def __init__(
        self, app: App, step: Step, motions: tuple[str, ...], store: Callable[[Step], None]
    ) -> None:
        self.app, self._store = app, store
        self.motions = tuple(dict.fromkeys(motions + step.motions))
        self.kinds = list(dict.fromkeys([*prescribable(app.person), step.kind]))
        self._adopt(step)

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        step, task = self.edited, TASKS[self.edited.kind].about
        self._tasks(ui, cut(body, "top", 144))
        room = ui.card(cut(body, "right", 440))
        for dial in task.settings:
            draw_dial(ui, room, dial, self.protocol.value(dial.key), partial(self._set, dial.key))
        draw_dial(ui, room, BREAK, step.break_s, lambda value: self._change(break_s=value))
        room = ui.card(body)
        if self.warning:
            ui.notice(room, self.warning)
        ui.write(room, task.summary, 18, bold=True)
        if task.uses_motions:
            self._motions(ui, room)
        elif not self.warning:
            ui.write(room, task.help, 16, theme.MUTED)
        ui.put(footer, "right", _("Done"), self.app.back, "primary", "check")
        ui.label(footer, _("About {length}", length=minutes(self.length_s)), colour=theme.MUTED)

    def _tasks(self, ui: Ui, room: Box) -> None:
        """A row for each kind of task."""
        for kind, heading in _ROWS.items():
            row = cut(room, "top", 44, 6)
            ui.label(cut(row, "left", 104, 6), heading, 16, theme.MUTED)
            names = [name for name in self.kinds if TASKS[name].about.kind == kind]
            for cell, name in zip(grid(row, max(len(names), 4), gap=6), names, strict=False):
                look = "chosen" if name == self.edited.kind else "plain"
                ui.button(cell, TASKS[name].about.title, partial(self._choose, name), look, size=16)

    def _motions(self, ui: Ui, room: Box) -> None:
        chosen = self.edited.motions or self.motions
        for cell, name in ui.paged(room, "Motions", self.motions, 44, 2, 6):
            others = tuple(m for m in self.motions if (m in chosen) != (m == name))
            look = ("chosen", "check") if name in chosen else ("plain", "")
            toggle = partial(self._change, motions=others or chosen)
            ui.button(cell, sentence(named(name)), toggle, *look, size=17)

    def _choose(self, kind: str) -> None:
        if kind == self.edited.kind:
            return
        motions = self.edited.motions if TASKS[kind].about.uses_motions else ()
        self._change(kind=kind, settings={}, motions=motions)

    def _set(self, key: str, value: Value) -> None:
        self._change(settings=self.edited.settings | {key: value})

    def _change(self, **values: Any) -> None:
        self._store(step := replace(self.edited, **values))
        self._adopt(step)

    def _adopt(self, step: Step) -> None:
        self.edited, self.protocol, self.length_s = step, step.protocol(), step.length_s
        self.warning = warning_for_therapist(self.app.visit, self.protocol)
