"""Scenes with the figure on the left, and a card or the decoder's readings beside it."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from avatar.arm.joints import REST_POSE
from avatar.arm.motions import Repertoire
from avatar.engine.core import Snapshot
from avatar.sessions.info import SessionInfo
from avatar.tasks.base import View
from avatar.tasks.calibration import MAXIMUM_EFFORT
from avatar.tasks.presets import about
from avatar.tasks.protocol import TaskProtocol
from avatar.tasks.target_tests import SteeringScene
from avatar.ui.render.figure import Figure
from avatar.ui.scenes import plots
from avatar.ui.scenes.base import Scene, large_words
from avatar.ui.toolkit import sound, theme
from avatar.ui.toolkit.canvas import Box, cut, pad
from avatar.ui.toolkit.theme import INK, LINE, MUTED, TEAL
from avatar.ui.toolkit.widgets import Ui
from decoders.phrases import _, named
from decoders.recording import REST

if TYPE_CHECKING:
    from decoders import Decoder

LEVELS = (0.0, 0.2, 0.35, 0.5, 0.6, 0.7, 0.8)  # beyond the last, most motions are refused too


def steadiness(ui: Ui, box: Box, level: float, change: Callable[[float], object]) -> None:
    """Draw a button for each way, and between them a row of dots that shows the level."""
    place = min(range(len(LEVELS)), key=lambda index: abs(LEVELS[index] - level))
    eager, steady = (
        partial(change, LEVELS[to]) if 0 <= to < len(LEVELS) else None
        for to in (place - 1, place + 1)
    )
    width = round(0.34 * box.width)
    ui.button(cut(box, "left", width, 6), _("More eager"), eager)
    ui.button(cut(box, "right", width, 6), _("Steadier"), steady)
    for index in range(len(LEVELS)):
        spot = (round(box.left + box.width * (index + 0.5) / len(LEVELS)), box.centery)
        ui.dot(spot, *((8, theme.TEAL) if index == place else (3, theme.MUTED)))


class Readings:
    """The motion being read, its effort and its pattern. `technical` adds any synergies."""

    def __init__(self, technical: bool = True) -> None:
        self.technical = technical
        self._peak = 1e-12  # of the synergy activations, which have no scale of their own

    def draw(
        self,
        ui: Ui,
        room: Box,
        snapshot: Snapshot,
        decoder: "Decoder | None",
        protocol: TaskProtocol,
    ) -> None:
        """Fill `room`. Without a `decoder` there is no pattern to compare with."""
        view, decision, cue = snapshot.view, snapshot.decision, named(snapshot.view.cue)
        if not protocol.feedback:
            large_words(ui, room, cue if snapshot.learning else _("Move freely"), theme.INK)
            return
        colour = theme.INK if view.phase == "relax" or view.cue == REST else theme.TEAL
        large_words(ui, cut(room, "top", 64, 0), cue, colour)
        note = (
            _("Do this now. The arm reads: {motion}", motion=named(decision.motion))
            if snapshot.learning
            else _("What the arm reads now")
        )
        ui.label(cut(room, "top", 22, 6), note, 16, theme.MUTED, align="center")
        technical = self.technical and not protocol.blinded
        if technical and snapshot.activations is not None and len(snapshot.activations):
            levels = np.nan_to_num(snapshot.activations).clip(0)
            self._peak = max(self._peak * 0.9995, float(levels.max()))
            plots.columns(ui, cut(room, "bottom", 36, 6), _("Synergies"), levels[:24] / self._peak)
        effort, confidence = decision.strength, decision.confidence
        plots.meter(ui, cut(room, "bottom", 28, 0), _("Effort"), effort / 2, f"{effort:.0%}")
        plots.meter(
            ui, cut(room, "bottom", 28, 2), _("Confidence"), confidence, f"{confidence:.0%}"
        )
        if decoder and decoder.patterns.size:
            legend = (
                _("Bold: you now.  Shaded: as calibrated.")
                if len(decoder.channels) > 2
                else _("Bar: you now.  Large mark: as calibrated.")
            )
            ui.label(cut(room, "bottom", 20, 6), legend, 14, theme.MUTED, align="center")
            wanted = view.cue if snapshot.learning else decision.motion
            chosen = decoder.motions.index(wanted) if wanted in decoder.motions else 0
            plots.spider(ui, room, decoder.patterns, chosen, snapshot.pattern)


_OUTCOMES = {
    "completed": (_("Well done"), "good"),
    "timeout": (_("Time ran out"), "warn"),
    "skipped": (_("Skipped"), "info"),
    "interrupted": (_("That one will come again"), "info"),
}


class FreeScene(Scene):
    """The figure, with the card left empty. Without feedback, the arm stays at rest."""

    card_share = 0.42

    def __init__(self, info: SessionInfo, best_score: int = 0) -> None:
        super().__init__(info, best_score)
        repertoire = Repertoire(stored.motion() for stored in info.motions)
        self.figure = Figure(
            info.side, [repertoire.pose(name) for name in info.protocol.motions], look=info.look
        )
        self.feedback = info.protocol.feedback or about(info.protocol).collects_emg

    def draw(self, ui: Ui, body: Box, snapshot: Snapshot) -> Box | None:
        body, view, pose = body.copy(), snapshot.view, snapshot.pose
        if not self.feedback:
            view, pose = replace(view, hold=0.0, reached=False, outcome=""), REST_POSE
        card = ui.card(cut(body, "right", round(body.width * self.card_share)))
        self.figure.draw(ui.surface, ui.rect(body), pose, view.ghost, view.reached)
        ui.round_off(body)
        if not self.feedback:
            ui.notice(
                pad(body, 12), _("Feedback is off: the arm stays still while you move."), "info"
            )
        return self.card(ui, card, view)

    def free_corner(self, body: Box, size: tuple[float, float]) -> Box:
        box = super().free_corner(body, size)
        if self.figure.reaches_right:  # the close-up of the hand is on the body's side
            box.right = body.right - round(body.width * self.card_share) - 2 * theme.GAP
        return box

    def card(self, ui: Ui, room: Box, view: View) -> Box | None:
        """Fill the card, or give it back."""
        return room


class CuedScene(FreeScene):
    """The cue in large words, over a ring that fills."""

    def card(self, ui: Ui, room: Box, view: View) -> None:
        self.cue(ui, room, view)
        if view.effort is not None:
            share, strip = view.effort / MAXIMUM_EFFORT, cut(room, "bottom", 28)
            if view.phase == "move":  # under "Relax" it would say the opposite
                plots.meter(ui, strip, _("Aim for"), share, f"{share:.0%}")
        self.ring(ui, room, view)

    def cue(self, ui: Ui, room: Box, view: View) -> None:
        """Say what to do now, in room that is taken off the top of `room`."""
        large_words(
            ui, cut(room, "top", 148, 4), named(view.cue), TEAL if view.phase == "move" else INK
        )
        ui.write(cut(room, "top", 84, 0), named(view.hint), 25, MUTED, align="center")

    def ring(self, ui: Ui, room: Box, view: View) -> None:
        """Draw the hold's progress or the countdown, and how the last trial ended."""
        words, tone = _OUTCOMES.get(view.outcome, ("", ""))
        strip = cut(room, "bottom", 32, 4)
        if words:
            ui.badge(
                pad(strip, (strip.width - ui.width(words, 15, True) - 48) / 2, 0),
                "left",
                words,
                tone,
            )
        radius = min(84, room.height / 2 - 2)
        ui.ring(room.center, radius, 16, theme.mix(LINE, theme.CARD, 0.35))
        ui.ring(room.center, radius, 16, TEAL, view.hold)
        if view.countdown_s is not None:
            ui.label(room, str(math.ceil(view.countdown_s - 1e-6)), 64, bold=True, align="center")
        elif view.outcome == "completed":
            ui.icon("check", room.center, TEAL, 72)
        elif view.phase == "move":
            held = view.reached or view.hold > 0
            word = _("Hold") if held else _("Go")
            size = min(36, 36 * (2 * radius - 44) / ui.width(word, 36, True))  # inside the ring
            ui.label(room, word, size, TEAL if held else MUTED, True, "center")


class SteeredScene(CuedScene):
    """A cued scene that sounds each switch from one axis to the next."""

    draws = SteeringScene
    _switches = 0

    def draw(self, ui: Ui, body: Box, snapshot: Snapshot) -> Box | None:
        scene = snapshot.view.scene
        switches = scene.switches if isinstance(scene, SteeringScene) else 0
        if switches > self._switches:
            sound.play("tick")
        self._switches = switches
        return super().draw(ui, body, snapshot)


class AxesScene(SteeredScene):
    """A slider for each axis, with the target on it."""

    def card(self, ui: Ui, room: Box, view: View) -> None:
        self.cue(ui, room, view)
        if isinstance(view.scene, SteeringScene):
            plots.meter(ui, cut(room, "bottom", 24, 0), _("Hold"), view.hold, "")
            plots.steering(ui, room, view.scene, False, self.feedback, view.hold)
        else:
            self.ring(ui, room, view)


class PlaneScene(SteeredScene):
    """Two axes as a plane, with the target in it."""

    card_share = 0.52

    def card(self, ui: Ui, room: Box, view: View) -> None:
        large_words(
            ui, cut(room, "top", 60, 4), named(view.cue), TEAL if view.phase == "move" else INK
        )
        if isinstance(view.scene, SteeringScene):
            plots.steering(ui, room, view.scene, True, self.feedback, view.hold)
        else:
            self.ring(ui, room, view)
