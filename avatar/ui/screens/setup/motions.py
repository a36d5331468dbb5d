"""Choosing the motions and the side, and pictures of where the electrodes go."""

import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import pygame

from avatar.arm.appearance import Look
from avatar.arm.electrodes import Placement, reference_for, sites_for
from avatar.arm.joints import REST_POSE, Pose
from avatar.arm.motions import (
    Motion,
    MotionSet,
    find_motions,
    load_motion_set,
    motion_sets,
    single_motions,
)
from avatar.sources.simulation.subject import Subject
from avatar.ui import routes
from avatar.ui.app import App
from avatar.ui.frame.screen import Screen
from avatar.ui.render.figure import Figure
from avatar.ui.screens.setup.appearance import SIDES, limb_options
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.canvas import LEADING, Box, cut, grid, pad
from avatar.ui.toolkit.widgets import Action, Ui, listed
from decoders.errors import InputError
from decoders.phrases import _, join, named, ngettext, sentence
from decoders.recording import REST


class Pictures:
    """`steps` pairs a motion with its words. No motion stands for `own`, one of the person's."""

    def __init__(self, steps: Sequence[tuple[str, str]], own: Pose, side: str, look: Look) -> None:
        named = {"": own, REST: REST_POSE}
        self.poses = [named[m] if m in named else find_motions([m])[0].pose for m, _words in steps]
        self.words = [words for _motion, words in steps]
        self._figure = Figure(side, self.poses, look=look)
        self._drawn: list[pygame.Surface] = []

    def draw(self, ui: Ui, box: Box, across: bool = True) -> None:
        """Side by side with the words beneath; or else one under another, with the words beside."""
        count = len(self.poses)
        cells = grid(box, count) if across else grid(box, 1, count, 8)
        for index, cell in enumerate(cells):
            ui.panel(cell, theme.CARD, theme.LINE)
            words = cut(cell, "bottom", 104, 0) if across else cut(cell, "right", cell.width / 2, 0)
            self._picture(ui, pad(cell, 8), index)
            spot = Box(cell.x + 16, cell.y + 16, 36, 36)
            ui.dot(spot.center, 18, theme.TEAL)
            ui.label(spot, str(index + 1), 19, theme.CARD, True, "center")
            words, size = pad(words, 14, 6), 22 if across else 19
            height = (
                len(ui.lines(self.words[index], words.width, size, 4, True))
                * ui.sized(size)
                * LEADING
            )
            words = pad(words, 0, max(0, (words.height - height) / 2 - 1))
            ui.write(
                words, self.words[index], size, bold=True, align="center" if across else "left"
            )

    def _picture(self, ui: Ui, box: Box, index: int) -> None:
        rect = ui.rect(box)
        if not self._drawn or (not index and self._drawn[0].get_size() != rect.size):
            self._drawn = [pygame.Surface(rect.size) for _pose in self.poses]
            for surface, pose in zip(self._drawn, self.poses, strict=True):
                self._figure.draw(surface, surface.get_rect(), pose)
        ui.surface.blit(self._drawn[index], rect)


SHOW_S = 2.6  # for each motion in the preview
OWN = _("Choose my own")


def show_motions(app: App) -> None:
    """Open the set-up's second step. One or two channels are first offered direct control."""
    few = app.connection and len(app.connection.info.channels) <= 2
    app.go(routes.set_up_direct) if few else choose_motions(app)


def choose_motions(app: App) -> None:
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
        go = self.app.to(routes.show_electrodes) if person.motions else None
        ui.put(footer, "right", _("Next"), go, "primary", "next")
        ui.put(footer, "left", _("Direct control"), self.app.to(routes.set_up_direct), icon="wave")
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


def show_electrodes(app: App, then: Action | None = None) -> None:
    """Open the third step of the set-up. `then` replaces the step that follows."""
    assert app.connection
    count = len(app.connection.info.channels)
    app.push(ElectrodesScreen(app, range(count), then or app.to(routes.check_signal_in_set_up)))


def remind_electrodes(app: App) -> None:
    """Show the places again on a later day, with no device connected."""

    def begin() -> None:
        decoder = app.visit.load()
        count, sites = len(decoder.channels), decoder.controls.sites if decoder.controls else ()
        # The closing muscle's place comes first, whichever lead was on it.
        order = [site.channel for site in sites] if len(sites) == count else range(count)
        screen = ElectrodesScreen(app, order, app.back)
        screen.step = 0
        app.push(screen)

    app.with_decoder(begin)


class ElectrodesScreen(Screen):
    """The figure with a numbered place for each channel, and how to find each by touch."""

    title = _("Put the electrodes on")
    step = 3
    help = _(
        "Clean the skin and let it dry. Rest two fingers on the place, and make the effort that is "
        "named, even if that hand is missing. Put the electrode where the muscle hardens most, "
        "along its length, and not on a scar or sore skin. If your device has a reference lead, it "
        "goes on bone. If a prosthetist has marked places for you, use those."
    )

    def __init__(self, app: App, channels: Sequence[int], then: Action) -> None:
        self.app, self._channels, self._then = app, channels, then
        self._place()

    def _place(self) -> None:
        person = self.app.person
        motions, limb = find_motions(person.motions, person.motion_set), person.look.limb
        places = zip(sites_for(motions, len(self._channels), limb), self._channels, strict=False)
        self.sites = (*(replace(site, number=k + 1) for site, k in places), reference_for(limb))
        self.figure = Figure(person.side, [], look=person.look)

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        room = ui.card(cut(body, "right", 470))
        limb_options(ui, cut(body, "top", 48, 8), self.app, self._place)
        self.figure.draw(ui.surface, ui.rect(body), REST_POSE, electrodes=self.sites)
        ui.round_off(body)
        if not self.sites[0].ring:
            how = _(
                "Rest two fingers on the place, make the effort, and feel where it hardens most."
            )
            ui.notice(room, how, "info")
        for cell, site in ui.paged(room, "Electrodes", self.sites, 47, gap=4):
            spot = cut(cell, "left", 36, 14)
            ui.dot(spot.center, 17, theme.TEAL if site.number else theme.MUTED)
            ui.label(spot, str(site.number or "R"), 17, theme.CARD, True, "center")
            ui.label(cut(cell, "top", 26, 0).move(0, 2), site.place, 17, bold=True)
            ui.label(cell.move(0, -2), self._detail(site), theme.SMALL, theme.MUTED)
        ui.put(footer, "right", _("Next"), self._then, "primary", "next")
        ui.label(footer, _("On clean, dry skin, along the muscle."), colour=theme.MUTED)

    def _detail(self, site: Placement) -> str:
        if not site.number:
            return _("The reference, if your device has one")
        how = site.feel or (
            _("In a ring round the thickest part")
            if all(each.ring <= 1 for each in self.sites) and self.sites[0].ring
            else _("In ring {number}, counted down the arm", number=site.ring)
        )
        return join([site.muscle if self.app.person.researcher else "", how], " · ")
