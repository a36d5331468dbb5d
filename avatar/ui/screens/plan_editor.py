"""Where a therapist makes a plan. Every change is stored at once."""

from collections.abc import Callable
from functools import partial

from msgspec.structs import replace

from avatar.sessions.people import now
from avatar.sessions.plans import Plan, Step, delete_plan, save_plan
from avatar.tasks.about import Dial, Value
from avatar.tasks.presets import presets_of_kind
from avatar.tasks.registry import TASKS
from avatar.ui.app import App
from avatar.ui.frame.screen import Screen
from avatar.ui.screens.dials import draw_dial, shown
from avatar.ui.screens.entry import TypingScreen
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.layout import Box, cut, pad
from avatar.ui.toolkit.text import minutes, sentence
from avatar.ui.toolkit.widgets import Ui
from decoders.phrases import _, join, named

BREAK = Dial("break_s", _("Break afterwards"), (5, 10, 15, 30, 45, 60, 90, 120, 180, 300), "s")


def describe(step: Step, last: bool = False) -> tuple[str, str]:
    """A step's title with its motions, and its settings in a line."""
    task, protocol = TASKS[step.kind].about, step.protocol()
    motions = join(map(named, step.motions if task.uses_motions else ()), ", ")
    values = [(dial, protocol.value(dial.key)) for dial in task.settings]
    values += [] if last else [(BREAK, step.break_s)]
    settings = (join([dial.label, shown(dial, value)], ": ") for dial, value in values)
    return join([task.title, motions], ": "), join(settings, "  ·  ")


def outline(plan: Plan) -> str:
    count = len(plan.steps)
    return (
        f"{count} step{'s' * (count > 1)}, about {minutes(plan.length_s)}"
        if count
        else "No steps yet"
    )


class PlanEditor(Screen):
    help = (
        "Add exercises and games in the order in which they are to be done; choose one to change "
        "it. The note is shown beside Start and stored with each session. Changes save at once."
    )

    def __init__(
        self,
        app: App,
        plan: Plan,
        motions: tuple[str, ...],
    ) -> None:
        self.app, self.plan, self.motions = app, plan, motions

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        plan, self.title = self.plan, f"Edit: {self.plan.name}"
        row = cut(body, "top", 48)
        ui.put(
            row,
            "left",
            "Add a step",
            partial(self._open, len(plan.steps)),
            "plain" if plan.steps else "primary",
            "plus",
        )
        ui.put(row, "right", "Note", partial(self._type, "note", "Note for this plan", 500))
        ui.put(row, "right", "Rename", partial(self._type, "name", "Name of the plan", 60))
        ui.label(row, ". ".join(filter(None, (outline(plan), plan.note))), colour=theme.MUTED)
        for cell, (index, step) in ui.paged(body, "Steps", list(enumerate(plan.steps)), 68):
            for icon, to in (("cross", None), ("down", index + 1), ("up", index - 1)):
                move = (
                    partial(self._move, index, to)
                    if to is None or 0 <= to < len(plan.steps)
                    else None
                )
                ui.button(
                    pad(cut(cell, "right", 52, 6), 0, 8),
                    "",
                    move,
                    icon=icon,
                    name=f"{icon} {index + 1}",
                )
            title, detail = describe(step, last=index == len(plan.steps) - 1)
            ui.tile(cell, f"{index + 1}. {title}", detail, partial(self._open, index))
        ui.put(footer, "right", "Done", self.app.back, "primary", "check")
        ways = ("Keep it", None), ("Delete", self._delete)
        ask = partial(
            self.app.tell, "Delete this plan?", "The sessions made with it are kept.", *ways
        )
        ui.put(footer, "left", "Delete the plan", ask, icon="cross")

    def _change(self, **values: object) -> None:
        self.plan = replace(self.plan, edited=now(), **values)
        save_plan(self.app.person, self.plan)

    def _move(self, index: int, to: int | None) -> None:
        steps = list(self.plan.steps)
        step = steps.pop(index)
        if to is not None:
            steps.insert(to, step)
        self._change(steps=tuple(steps))

    def _open(self, index: int) -> None:
        def store(step: Step) -> None:
            self._change(steps=(*self.plan.steps[:index], step, *self.plan.steps[index + 1 :]))

        if index == len(self.plan.steps):
            store(Step(motions=self.motions))
        self.app.push(StepEditor(self.app, self.plan.steps[index], self.motions, store))

    def _type(self, key: str, title: str, longest: int) -> None:
        def store(text: str) -> None:
            self._change(**{key: text or (self.plan.name if key == "name" else "")})
            self.app.back()

        self.app.push(TypingScreen(self.app, title, "", getattr(self.plan, key), store, longest))

    def _delete(self) -> None:
        delete_plan(self.app.person, self.plan)
        self.app.back()


class StepEditor(Screen):
    title = "A step of the plan"
    help = (
        "In an exercise, each motion is cued and has to be held. A smaller range of motion brings "
        "the targets nearer to the rest pose, on the avatar and on a robot."
    )

    def __init__(
        self, app: App, step: Step, motions: tuple[str, ...], store: Callable[[Step], None]
    ) -> None:
        self.app, self.edited, self._store = app, step, store
        self.motions = tuple(dict.fromkeys(motions + step.motions))

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        step, task, protocol = self.edited, TASKS[self.edited.kind].about, self.edited.protocol()
        kinds = presets_of_kind("exercise", "game", "test")
        for cell, name in ui.paged(cut(body, "left", 250), "Kinds", kinds, 44, gap=5):
            look = ("chosen", "check") if name == step.kind else ("plain", "")
            ui.button(cell, TASKS[name].about.title, partial(self._choose, name), *look, size=16)
        room = ui.card(cut(body, "right", 400), _("How much"))
        for dial in task.settings:
            draw_dial(ui, room, dial, protocol.value(dial.key), partial(self._set, dial.key))
        draw_dial(ui, room, BREAK, step.break_s, partial(self._change, "break_s"))
        motions = self.motions if task.uses_motions else ()
        room = ui.card(body, _("Which motions") if motions else task.title)
        if not motions:
            ui.write(room, task.help, 17, theme.MUTED)
        for cell, name in ui.paged(room, "Motions", motions, 44, gap=6):
            on = name in step.motions
            others = tuple(m for m in self.motions if (m in step.motions) != (m == name))
            toggle = partial(self._change, "motions", others or step.motions)
            ui.button(
                cell,
                sentence(name),
                toggle,
                *(("chosen", "check") if on else ("plain", "")),
                size=17,
            )
        ui.put(footer, "right", "Done", self.app.back, "primary", "check")
        ui.label(footer, f"About {minutes(step.length_s)}", colour=theme.MUTED)

    def _choose(self, kind: str) -> None:
        self.edited = replace(self.edited, settings={})
        self._change("kind", kind)

    def _set(self, key: str, value: Value) -> None:
        self._change("settings", self.edited.settings | {key: value})

    def _change(self, key: str, value: object) -> None:
        self.edited = replace(self.edited, **{key: value})
        self._store(self.edited)
