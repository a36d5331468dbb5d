"""Where a therapist makes a plan. Every change is stored at once."""

from collections.abc import Callable
from functools import partial

from msgspec.structs import replace

from avatar.sessions.plans import Plan, Step
from avatar.ui.app import App
from avatar.ui.frame.screen import Screen
from avatar.ui.screens.entry import TypingScreen
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.layout import Box, cut, pad
from avatar.ui.toolkit.text import minutes, sentence
from avatar.ui.toolkit.widgets import Ui

KINDS = {"exercise": "Exercise", "catch": "Orchard game", "rhythm": "Melody game"}
# A setting's words, its values, and how one is shown.
_SETTINGS = {
    "repetitions": ("Repetitions of each", (*range(1, 11), 12, 15, 20, 25, 30), "{:g}"),
    "hold_s": ("Hold for", (0.5, 1, 2, 3, 4, 5, 8, 10, 15, 20, 30), "{:g} s"),
    "duration_s": ("Play for", (30, 60, 90, 120, 180, 240, 300, 600), "{:g} s"),
    "reach": ("Range of motion", tuple(n / 10 for n in range(2, 11)), "{:.0%}"),
    "break_s": ("Break afterwards", (5, 10, 15, 30, 45, 60, 90, 120, 180, 300), "{:g} s"),
}


def describe(step: Step, last: bool = False) -> tuple[str, str]:
    amount = f"{step.repetitions} times each, held {step.hold_s:g} s"
    amount = amount if step.kind == "exercise" else f"{step.duration_s:g} s"
    title = f"{KINDS[step.kind]}: {', '.join(step.motions) or 'every motion'}"
    pause = "" if last else f", then a {step.break_s:g} s break"
    return title, f"{amount}, {step.reach:.0%} of the range{pause}"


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
        self, app: App, plan: Plan, motions: tuple[str, ...], store: Callable[[Plan | None], None]
    ) -> None:
        self.app, self.plan, self.motions, self._store = app, plan, motions, store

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
        self.plan = replace(self.plan, **values)
        self._store(self.plan)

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
        self._store(None)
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
        step = self.edited
        ui.options(cut(body, "top", 52), KINDS, step.kind, partial(self._change, "kind"))
        room = ui.card(cut(body, "right", 440), "How much")
        unused = ("duration_s",) if step.kind == "exercise" else ("repetitions", "hold_s")
        for key, (words, values, form) in _SETTINGS.items():
            if key not in unused:
                value, change = getattr(step, key), partial(self._change, key)
                ui.stepper(
                    cut(room, "top", 48, 20), words, value, values, change, form.format(value)
                )
        for cell, name in ui.paged(ui.card(body, "Which motions"), "Motions", self.motions, 50, 2):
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

    def _change(self, key: str, value: object) -> None:
        self.edited = replace(self.edited, **{key: value})
        self._store(self.edited)
