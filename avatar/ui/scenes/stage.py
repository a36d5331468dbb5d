"""The picture of a task at one moment, live or replayed: the arm, the cue and the notices."""

import math
from dataclasses import replace

from avatar.arm.joints import REST_POSE
from avatar.arm.repertoire import Repertoire
from avatar.engine.snapshot import Snapshot
from avatar.sessions.info import SessionInfo
from avatar.tasks.base import View
from avatar.tasks.steered import SteeringScene
from avatar.ui.figure import Figure
from avatar.ui.scenes import plots
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.layout import Box, cut, pad
from avatar.ui.toolkit.text import sentence
from avatar.ui.toolkit.theme import INK, LINE, MUTED, TEAL
from avatar.ui.toolkit.widgets import Ui

GAMES = ("catch", "rhythm")
_OUTCOMES = {
    "completed": ("Well done", "good"),
    "timeout": ("Time ran out", "warn"),
    "skipped": ("Skipped", "info"),
    "interrupted": ("That one will come again", "info"),
}


class Stage:
    def __init__(self, info: SessionInfo, best_score: int = 0) -> None:
        self.protocol = protocol = info.protocol
        self.title = protocol.title or sentence(protocol.name or protocol.task)
        if protocol.blinded and protocol.task != "calibration":
            self.title = "Test"  # a study's title may name its conditions
        motions = [stored.motion() for stored in info.motions]
        repertoire = Repertoire(motions)
        self.figure = Figure(info.side, [repertoire.pose(name) for name in protocol.motions])
        self.feedback = protocol.feedback or protocol.task == "calibration"
        self.game = None
        if protocol.task in GAMES:
            from avatar.ui.scenes.registry import stage_for

            asked = [motion for motion in motions if motion.name in protocol.motions]
            self.game = stage_for(protocol.task, info.side, asked, best_score)

    def draw(self, ui: Ui, body: Box, snapshot: Snapshot, cue: bool = True) -> Box:
        """Gives the room beside the figure; without `cue`, that is left empty."""
        body, view = body.copy(), snapshot.view
        if not self.feedback:
            view = replace(view, hold=0.0, reached=False)
            snapshot = replace(snapshot, pose=REST_POSE, view=view)
        side = body
        if self.game:
            self.game.draw(ui.surface, ui.rect(body), snapshot)
        else:
            share = 0.52 if self.protocol.task == "fitts" else 0.42
            side = ui.card(cut(body, "right", round(body.width * share)))
            self.figure.draw(ui.surface, ui.rect(body), snapshot.pose, view.ghost, view.reached)
            if cue:
                self._cue(ui, side.copy(), view)
        ui.round_off(body)
        room = pad(body, 12)
        if self.game:
            room = pad(body, body.width / 4, 76)
        if not self.feedback:
            ui.notice(room, "Feedback is off: the arm stays still while you move.", "info")
        for warning in snapshot.warnings[:3]:
            ui.notice(room, warning.plain)
        return side

    def _cue(self, ui: Ui, room: Box, view: View) -> None:
        steered = self.protocol.task in ("tac", "fitts")
        colour = TEAL if view.phase == "move" else INK
        plane = self.protocol.task == "fitts"
        large_words(ui, cut(room, "top", 60 if plane else 156, 4), view.cue, colour)
        if not plane:
            ui.write(cut(room, "top", 68, 4), view.hint, 25, MUTED, align="center")
        if steered:
            if isinstance(view.scene, SteeringScene):
                held = room if plane else cut(room, "bottom", 24, 0)
                plots.steering(
                    ui,
                    room,
                    view.scene,
                    plane,
                    self.feedback,
                    view.hold,
                )
                if not plane:
                    plots.meter(ui, held, "Hold", view.hold, "")
                return
        elif view.effort is not None:
            effort = view.effort / 2.5  # a usual contraction is about 40% of the maximum
            plots.meter(ui, cut(room, "bottom", 28), "Aim for", effort, f"{effort:.0%}")
        self._ring(ui, room, view)

    def _ring(self, ui: Ui, room: Box, view: View) -> None:
        words, tone = _OUTCOMES.get(view.outcome, ("", ""))
        strip = cut(room, "bottom", 32, 4)
        if words and self.feedback:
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
        elif view.outcome == "completed" and self.feedback:
            ui.icon("check", room.center, TEAL, 72)
        elif view.phase == "move":
            held = view.reached or view.hold > 0
            ui.label(room, "Hold" if held else "Go", 36, TEAL if held else MUTED, True, "center")


def large_words(ui: Ui, box: Box, words: str, colour: theme.Colour) -> None:
    """As large as fits, without breaking a word."""
    words = sentence(words)
    for size in (theme.CUE, 52, 44, 36, 28, 22):
        lines = ui.lines(words, box.width, size, int(box.height / (size * 1.14)), True)
        if " ".join(lines) == words and size * 1.14 <= box.height:
            break
    spare = box.height - len(lines) * size * 1.14
    ui.write(
        Box(box.x, box.y + spare / 2, box.width, box.height), words, size, colour, True, "center"
    )


def banner(ui: Ui, area: Box, title: str, words: str, icon: str, colour: theme.Colour) -> None:
    """Why nothing moves, in the middle of the picture."""
    ui.dim(area, 50)
    ui.round_off(area)
    count = len(ui.lines(words, 520, 20, 6))
    box = Box(0, 0, 580, 160 + 26.4 * count).move_to(center=area.center)
    ui.panel(box, radius=20)
    ui.outline(box, colour, 20, 2)
    room = pad(box, 30, 22)
    ui.icon(icon, cut(room, "top", 48, 4).center, colour, 44)
    ui.label(cut(room, "top", 52, 8), title, 40, colour, True, "center")
    ui.write(room, words, 20, align="center")
