"""Choosing the motions and the side."""

import time
from functools import partial

from avatar.arm.joints import REST_POSE
from avatar.arm.motions import (
    Motion,
    MotionSet,
    find_motions,
    load_motion_set,
    motion_sets,
    single_motions,
)
from avatar.sources.subject import Subject
from avatar.ui.app import App
from avatar.ui.figure import Figure
from avatar.ui.frame.screen import Screen
from avatar.ui.screens.look import SIDES
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.layout import Box, cut, pad
from avatar.ui.toolkit.widgets import Ui
from avatar.ui.toolkit.words import listed
from decoders.errors import InputError
from decoders.phrases import _, named, ngettext, sentence

SHOW_S = 2.6  # for each motion in the preview
OWN = _("Choose my own")


def show(app: App) -> None:
    """Open the set-up's second step. One or two channels are first offered direct control."""
    few = app.connection and len(app.connection.info.channels) <= 2
    app.go("fitting_setup") if few else choose(app)


def choose(app: App) -> None:
    """Choose the motions for pattern recognition."""
    app.push(MotionsScreen(app))


class MotionsScreen(Screen):
    """Sets of motions or single ones, beside the figure showing each in turn."""

    title = _("Choose the motions")
    step = 2
    animated = True
    help = _(
        "Choose the motions that the prosthesis will have. Two or three are a good start, and you "
        "can add more later. Two electrodes can tell about two motions apart; eight, six or more."
    )

    def __init__(self, app: App) -> None:
        self.app, self.picking = app, False
        self.sets: list[MotionSet] = []
        self.problems: list[str] = []
        for name in motion_sets():
            try:
                self.sets.append(load_motion_set(name))
            except InputError as error:
                self.problems.append(error.problem.plain)
        self.sets.sort(key=lambda each: len(each.motions))
        source = app.connection.source if app.connection else None
        if isinstance(source, Subject) and not source.muscles.info.simulated:
            held = tuple(filter(source.muscles.can, single_motions()))
            self.sets.insert(0, MotionSet(app.person.motion_set, _("In this recording"), held))
            if not set(app.person.motions) <= {motion.name for motion in held}:
                app.remember(motions=tuple(motion.name for motion in held))
        try:
            self._choose()
        except InputError:  # the remembered set has gone
            self._choose_set(self.sets[0])

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        person, right = self.app.person, cut(body, "right", round(body.width * 0.42))
        ui.options(
            cut(right, "top", 48, 8), SIDES, person.side, lambda side: self._choose(side=side)
        )
        self._preview(ui, right)
        for problem in self.problems[:1]:
            ui.notice(body, problem)
        if self.picking:
            names = dict.fromkeys([m.name for m in single_motions()] + list(person.motions))
            for cell, name in ui.paged(body, "Motions", list(names), 46, 2):
                look = ("chosen", "check") if name in person.motions else ("plain", "")
                ui.button(cell, sentence(named(name)), partial(self._toggle, name), *look, size=17)
        else:
            for cell, each in ui.paged(body, "Sets", self.sets, 63):
                names = dict.fromkeys(motion.name for motion in each.motions)
                kind = "chosen" if tuple(names) == person.motions else "plain"
                detail = sentence(listed(ui, list(names), cell.width - 58, theme.SMALL))
                ui.tile(cell, named(each.title), detail, partial(self._choose_set, each), kind=kind)
        go = self.app.to("electrodes") if person.motions else None
        ui.put(footer, "right", _("Next"), go, "primary", "next")
        ui.put(footer, "left", _("Direct control"), self.app.to("fitting_setup"), icon="wave")
        toggle = partial(setattr, self, "picking", not self.picking)
        ui.put(footer, "left", _("Show the sets") if self.picking else OWN, toggle, icon="list")
        count = len(person.motions)
        ui.label(
            footer,
            ngettext("{count} motion chosen", "{count} motions chosen", count),
            colour=theme.MUTED,
            align="right",
        )

    def _preview(self, ui: Ui, box: Box) -> None:
        turn, phase = divmod((time.monotonic() - self._since_s) / SHOW_S, 1)
        motion = (
            self.motions[int(turn) % len(self.motions)] if self.motions else Motion("", REST_POSE)
        )
        t = min(1.0, 3 * min(phase, 1 - phase))
        share = t**3 * (10 - 15 * t + 6 * t**2)
        self.figure.draw(ui.surface, ui.rect(box), REST_POSE + share * (motion.pose - REST_POSE))
        ui.round_off(box)
        if motion.name:
            tag = cut(pad(box, 12), "bottom", 40)
            ui.panel(tag, radius=10)
            ui.label(tag, sentence(named(motion.name)), 19, bold=True, align="center")

    def _choose_set(self, chosen: MotionSet) -> None:
        self._choose(motion_set=chosen.name, motions=tuple(m.name for m in chosen.motions))

    def _toggle(self, name: str) -> None:
        before = self.app.person.motions
        self._choose(
            motions=tuple(m for m in before if m != name) if name in before else (*before, name)
        )
        self._since_s -= SHOW_S * (len(self.motions) - 1)  # show the newest first

    def _choose(self, **values: object) -> None:
        self.app.remember(**values)
        person = self.app.person
        self.motions = find_motions(person.motions, person.motion_set)
        self.figure = Figure(
            person.side, [motion.pose for motion in self.motions], look=person.look
        )
        self._since_s = time.monotonic()
