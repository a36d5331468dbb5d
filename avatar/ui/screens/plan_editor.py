"""Where a therapist makes a plan. Every change is stored at once."""

from datetime import date, timedelta
from functools import partial
from typing import Any

from msgspec.structs import replace

from avatar.sessions.people import now
from avatar.sessions.plans import Plan, Step, delete_plan, lock_for, save_plan
from avatar.system.language import date_text, translate
from avatar.ui.app import App
from avatar.ui.frame.screen import Screen
from avatar.ui.screens.entry import TypingScreen
from avatar.ui.screens.plan_step import StepEditor
from avatar.ui.screens.plan_words import describe, weekday
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.layout import Box, cut, grid, pad
from avatar.ui.toolkit.widgets import Ui
from avatar.ui.toolkit.words import minutes
from decoders.errors import InputError
from decoders.phrases import _, named

WEEKS = (0, 1, 2, 3, 4, 6, 8, 12)  # 0 stands for no end
# A text's button, the heading for typing it, and its greatest length.
_TEXTS = {
    "name": (_("Rename"), _("Name of the plan"), 60),
    "goal": (_("Goal"), _("What is this plan for?"), 120),
    "note": (_("Note"), _("Note for this plan"), 500),
}


def show(app: App, plan: Plan) -> None:
    """Edit a plan, offering the motions that the person has calibrated."""
    if app.person.kept:
        app.with_decoder(lambda _decoder: app.push(PlanEditor(app, plan, app.visit.calibrated())))
    else:
        app.push(PlanEditor(app, plan, app.person.motions))


class PlanEditor(Screen):
    """The steps on the left, and when they are due on the right."""

    help = _(
        "Add steps in the order in which they are to be done; choose one to change it. The goal "
        "is shown on Home and in the report, and the note before each start. A locked plan can be "
        "changed only with your code. Changes save at once."
    )

    def __init__(self, app: App, plan: Plan, motions: tuple[str, ...]) -> None:
        self.app, self.motions = app, motions
        self._adopt(plan)

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        plan = self.plan
        self._when(ui, ui.card(cut(body, "right", 360), _("When")))
        row, add = cut(body, "top", 48), partial(self._open, len(plan.steps))
        ui.put(row, "left", _("Add a step"), add, "plain" if plan.steps else "primary", "plus")
        if plan.steps:
            ui.label(row, _("About {length}", length=minutes(self.length_s)), colour=theme.MUTED)
        for cell, index in ui.paged(body, "Steps", range(len(plan.steps)), 68):
            for icon, to in (("cross", None), ("down", index + 1), ("up", index - 1)):
                move = (
                    partial(self._move, index, to)
                    if to in (None, *range(len(plan.steps)))
                    else None
                )
                ui.button(
                    pad(cut(cell, "right", 44, 4), 0, 10),
                    "",
                    move,
                    icon=icon,
                    name=f"{icon} {index + 1}",
                )
            title, detail = self.lines[index]
            ui.tile(cell, f"{index + 1}. {translate(title)}", detail, partial(self._open, index))
        ui.put(footer, "right", _("Done"), self.app.back, "primary", "check")
        ways = (_("Keep it"), None), (_("Delete"), self._delete)
        ask = partial(
            self.app.tell, _("Delete this plan?"), _("The sessions made with it are kept."), *ways
        )
        ui.put(footer, "left", _("Delete the plan"), ask, icon="cross")
        for key, (words, heading, longest) in _TEXTS.items():
            ui.put(footer, "left", words, partial(self._type, key, heading, longest))

    def _when(self, ui: Ui, room: Box) -> None:
        plan = self.plan
        for day, cell in enumerate(grid(cut(room, "top", 94, 14), 4, 2, 6)[:7]):
            toggle = partial(self._change, days=tuple(sorted({*plan.days} ^ {day})))
            kind = "chosen" if day in plan.days else "plain"
            ui.button(cell, weekday(day), toggle, kind, size=16, name=f"Day {day + 1}")
        first = plan.first_day or date.today()
        weeks = ((plan.last_day - first).days + 1) / 7 if plan.last_day else 0
        move = partial(self._reschedule, first, weeks)
        ui.stepper(cut(room, "top", 48, 10), _("From"), 0, (-1, 1), move, date_text(first, "MMMd"))
        length = f"{weeks:.0f}" if plan.last_day else _("No end")
        ui.stepper(
            cut(room, "top", 48, 14),
            _("Weeks"),
            weeks,
            WEEKS,
            partial(self._reschedule, first),
            length,
        )
        ui.switch(cut(room, "top", 50), _("Locked"), bool(plan.lock), self._lock)
        ui.write(room, translate(named(plan.goal)), 16, bold=True)
        ui.write(room, plan.note, 15, theme.MUTED)

    def _adopt(self, plan: Plan) -> None:
        self.plan, self.length_s = plan, plan.length_s
        self.title = translate(named(plan.name))
        self.lines = [describe(step, step is plan.steps[-1]) for step in plan.steps]

    def _change(self, **values: Any) -> None:
        plan = replace(self.plan, edited=now(), **values)
        save_plan(self.app.person, plan)
        self._adopt(plan)

    def _reschedule(self, first: date, weeks: float, shift_days: int = 0) -> None:
        first += timedelta(shift_days)
        last = first + timedelta(round(7 * weeks) - 1) if weeks else None
        self._change(first_day=first, last_day=last)

    def _lock(self, on: bool) -> None:
        def typed(code: str) -> None:
            if not code:
                raise InputError(_("Give a code, such as four digits."))
            self._change(lock=lock_for(self.plan, code))
            self.app.back()

        if on:
            self.app.push(
                TypingScreen(self.app, _("Lock the plan"), _("The therapist's code"), "", typed, 20)
            )
        else:
            self._change(lock="")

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
            store(Step())
        self.app.push(StepEditor(self.app, self.plan.steps[index], self.motions, store))

    def _type(self, key: str, heading: str, longest: int) -> None:
        def store(text: str) -> None:
            self._change(**{key: text or (self.plan.name if key == "name" else "")})
            self.app.back()

        before = getattr(self.plan, key)
        text = before if key == "note" else translate(named(before))
        self.app.push(TypingScreen(self.app, heading, "", text, store, longest))

    def _delete(self) -> None:
        delete_plan(self.app.person, self.plan)
        self.app.back()
