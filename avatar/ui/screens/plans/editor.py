"""The plan editor, where a therapist chooses the steps. Every change is stored at once."""

from collections.abc import Callable
from datetime import date
from functools import partial
from typing import Any

from msgspec.structs import replace

from avatar.base.language import date_text, translate
from avatar.clinic.courses import (
    Course,
    change_course,
    deleted,
    edited,
    lasting,
    locked_with,
    place_of,
    shifted,
)
from avatar.clinic.plans import MOST_STEPS, Step
from avatar.tasks.info import Value
from avatar.tasks.registry import TASKS
from avatar.ui.app import App
from avatar.ui.frame.screen import Screen
from avatar.ui.screens.plans.overview import BREAK, describe, weekday
from avatar.ui.screens.play.choose import draw_dial
from avatar.ui.screens.text_entry import TypingScreen
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.canvas import Box, cut, grid, pad
from avatar.ui.toolkit.widgets import Ui, listed, minutes
from avatar.workflows.eligibility import prescribable, warning_for_therapist
from decoders.errors import InputError
from decoders.phrases import _, join, named, sentence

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


WEEKS = (0, 1, 2, 3, 4, 6, 8, 12)  # 0 stands for no end
# A text's button, the heading for typing it, and its greatest length.
_TEXTS = {
    "name": (_("Rename"), _("Name of the plan"), 60),
    "goal": (_("Goal"), _("What is this plan for?"), 120),
    "note": (_("Note"), _("Note for this plan"), 500),
}


def edit_plan(app: App, course: Course, part: int = 0) -> None:
    """Edit a plan, or a course from one of its parts."""
    app.with_any_decoder(lambda: app.push(PlanEditor(app, course, part)))


class PlanEditor(Screen):
    """The editor of a plan: its steps on the left, and when it is due on the right."""

    help = _(
        "Add steps in the order in which they are to be done; choose one to change it. The goal "
        "is shown on Home and in the report, and the note before each start. A locked plan can be "
        "changed only with your code. Changes save at once."
    )

    def __init__(self, app: App, course: Course, part: int) -> None:
        self.app, self.course = app, course
        self.motions = app.visit.calibrated() if app.person.kept else app.person.motions
        self._added = False
        self._turn_to(part)

    def enter(self) -> None:
        if self._added:  # turn to the last page, where the new step is
            self.app.ui.pages["Steps"], self._added = len(self.plan.steps), False

    def header(self, ui: Ui, room: Box) -> None:
        if (count := len(self.course)) > 1:
            row = cut(room, "right", 250)
            for side, icon, to in (
                ("left", "back", self.part - 1),
                ("right", "next", self.part + 1),
            ):
                turn = partial(self._turn_to, to) if 0 <= to < count else None
                ui.button(cut(row, side, 48, 0), "", turn, icon=icon, name=f"Part: {icon}")
            words = _("Part {part} of {parts}", part=self.part + 1, parts=count)
            ui.label(row, words, 17, bold=True, align="center")

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        plan = self.plan
        self._when(ui, ui.card(cut(body, "right", 360), _("When")))
        row, add = cut(body, "top", 48), partial(self._open, len(plan.steps))
        ui.put(row, "left", _("Add a step"), add, "plain" if plan.steps else "primary", "plus")
        if plan.steps:
            ui.label(row, _("About {length}", length=minutes(self.length_s)), colour=theme.MUTED)
        for cell, index in ui.paged(body, "Steps", range(len(plan.steps)), 68):
            self._step(ui, cell, index)
        ui.put(footer, "right", _("Done"), self.app.back, "primary", "check")
        ways = (_("Keep it"), None), (_("Delete"), self._delete)
        ask = partial(
            self.app.tell, _("Delete this plan?"), _("The sessions made with it are kept."), *ways
        )
        ui.put(footer, "left", _("Delete the plan"), ask, icon="cross")
        for key, (words, heading, longest) in _TEXTS.items():
            ui.put(footer, "left", words, partial(self._type, key, heading, longest))

    def _step(self, ui: Ui, row: Box, index: int) -> None:
        for icon, to in (("cross", None), ("down", index + 1), ("up", index - 1)):
            possible = to is None or 0 <= to < len(self.plan.steps)
            move = partial(self._move, index, to) if possible else None
            box = pad(cut(row, "right", 44, 4), 0, 10)
            ui.button(box, "", move, icon=icon, name=f"{icon} {index + 1}")
        step, (settings, warning) = self.plan.steps[index], self.lines[index]
        task = TASKS[step.kind].about
        title = join([f"{index + 1}.", task.title])
        width = row.width - 44 - ui.width(title, 19, True)
        motions = listed(ui, step.motions if task.uses_motions else (), width, 19, True)
        title, kind = join([title, motions], ": "), "warning" if warning else "plain"
        ui.tile(row, title, warning or settings, partial(self._open, index), kind=kind)

    def _when(self, ui: Ui, room: Box) -> None:
        plan, course, today = self.plan, self.course, date.today()
        for day, cell in enumerate(grid(cut(room, "top", 94, 14), 4, 2, 6)[:7]):
            toggle = partial(self._tick, day, day not in plan.days)
            kind = "chosen" if day in plan.days else "plain"
            ui.button(cell, weekday(day), toggle, kind, size=16, name=f"Day {day + 1}")
        ui.stepper(
            cut(room, "top", 48, 10),
            _("From"),
            0,
            (-1, 1),
            lambda days: self._store(lambda stored: shifted(stored, days)),
            date_text(plan.first_day or today, "MMMd"),
        )
        weeks = ((plan.last_day - (plan.first_day or today)).days + 1) / 7 if plan.last_day else 0
        ui.stepper(
            cut(room, "top", 48, 14),
            _("Weeks, this part") if course[1:] else _("Weeks"),
            weeks,
            WEEKS if plan is course[-1] else WEEKS[1:],
            lambda weeks: self._store(lambda stored: lasting(stored, self.part, weeks)),
            f"{weeks:.0f}" if plan.last_day else _("No end"),
        )
        ui.switch(cut(room, "top", 50), _("Locked"), bool(plan.lock), self._lock)
        ui.write(room, translate(named(plan.goal)), 16, bold=True)
        ui.write(room, plan.note, 15, theme.MUTED)

    def _turn_to(self, part: int) -> None:
        plan = self.plan = self.course[part]
        self.part, self.length_s, self.title = part, plan.length_s, named(plan.name)
        self.lines = [
            (
                describe(step, last=number == len(plan.steps)),
                warning_for_therapist(self.app.visit, step.protocol()),
            )
            for number, step in enumerate(plan.steps, 1)
        ]

    def _store(self, change: Callable[[Course], Course]) -> None:
        self.course = change_course(self.app.person, self.course, change)
        self._turn_to(self.part)

    def _change(self, **values: Any) -> None:
        self._store(lambda stored: edited(stored, self.part, **values))

    def _tick(self, day: int, on: bool) -> None:
        def change(stored: Course) -> Course:
            days = {*stored[self.part].days} - {day} | ({day} if on else set())
            return edited(stored, self.part, days=tuple(sorted(days)))

        self._store(change)

    def _change_steps(self, change: Callable[[list[Step]], object]) -> None:
        """Store what `change` does to the list of steps as it is stored now."""

        def apply(stored: Course) -> Course:
            change(steps := list(stored[self.part].steps))
            if len(steps) > MOST_STEPS:
                raise InputError(_("A plan has at most {most} steps.", most=MOST_STEPS))
            return edited(stored, self.part, steps=tuple(steps))

        self._store(apply)

    def _lock(self, on: bool) -> None:
        def typed(code: str) -> None:
            if not code:
                raise InputError(_("Give a code, such as four digits."))
            self._store(partial(locked_with, code=code))
            self.app.back()

        if on:
            self.app.push(
                TypingScreen(self.app, _("Lock the plan"), _("The therapist's code"), "", typed, 20)
            )
        else:
            self._store(partial(locked_with, code=""))

    def _move(self, index: int, to: int | None) -> None:
        def move(steps: list[Step]) -> None:
            step = steps.pop(place := place_of(self.plan.steps[index], index, steps))
            if to is not None:
                steps.insert(max(0, place + to - index), step)

        self._change_steps(move)

    def _open(self, index: int) -> None:
        def put(step: Step, steps: list[Step]) -> None:
            nonlocal index
            index = place_of(self.plan.steps[index], index, steps)
            steps[index] = step

        def store(step: Step) -> None:
            self._change_steps(partial(put, step))

        if index == len(self.plan.steps):
            self._change_steps(lambda steps: steps.append(Step()))
            index, self._added = len(self.plan.steps) - 1, True
        self.app.push(StepEditor(self.app, self.plan.steps[index], self.motions, store))

    def _type(self, key: str, heading: str, longest: int) -> None:
        def store(text: str) -> None:
            self._change(**{key: text or (self.plan.name if key == "name" else "")})
            self.app.back()

        before = getattr(self.plan, key)
        text = before if key == "note" else translate(named(before))
        self.app.push(TypingScreen(self.app, heading, "", text, store, longest))

    def _delete(self) -> None:
        self._store(deleted)
        self.app.back()
