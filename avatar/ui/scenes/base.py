"""The base of every scene, which draws a task, and the large words over it."""

import pygame

from avatar.arm.kinematics import Point
from avatar.base.language import translate
from avatar.engine.core import Snapshot
from avatar.sessions.info import SessionInfo
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.canvas import LEADING, Box, cut, pad
from avatar.ui.toolkit.widgets import Ui
from decoders.errors import Problem
from decoders.phrases import _, join, sentence


class Scene:
    """The picture and sound of one task, live or replayed. It only reads snapshots.

    `draws` is the dataclass that it expects in `View.scene`. A replay reads the stored frames as
    that, and shows only the arm and the cue where they no longer fit.
    """

    draws: type | None = None
    has_closing_card = False  # one that a player should read, and dismiss themselves
    glides = False  # it moves on between snapshots, so every frame has to be drawn
    closing = False  # set to show that card before the task has ended

    def __init__(self, info: SessionInfo, best_score: int = 0) -> None:
        self.info, self.best_score = info, best_score

    def draw(self, ui: Ui, body: Box, snapshot: Snapshot) -> Box | None:
        """Fill `body`. A scene may give back a part of it, for the decoder's readings."""
        raise NotImplementedError

    def free_corner(self, body: Box, size: tuple[float, float]) -> Box:
        """A place of this size over the picture, where it hides nothing that matters."""
        return Box((0, 0), size).move_to(bottomleft=pad(body, 12).bottomleft)

    def touch_up(self, ui: Ui, snapshot: Snapshot) -> bool:
        """Draw only what has changed over the last frame. False if that will not do."""
        return False

    def handle(self, event: pygame.Event) -> bool:
        """Take an event while the task is being played. True if it is used up."""
        return False

    def aim(self) -> Point | None:
        """Where the person's pointer aims now, for a task that is steered by one."""
        return None

    def controls(self, ui: Ui, footer: Box) -> None:
        """Cut the scene's own buttons, such as a change of view, off the left of the footer."""


# The causes of these only repeat "No signal", with the address of the port or host.
_DISCONNECTED = ("unplugged", "no port", "silent", "link lost")


def large_words(ui: Ui, box: Box, words: str, colour: theme.Colour) -> None:
    """Write words as large as fits, without breaking a word."""
    words = sentence(words)
    for size in (theme.CUE, 52, 44, 36, 28, 22):
        lines = ui.lines(words, box.width, size, int(box.height / (size * 1.14)), True)
        if " ".join(lines) == translate(words) and size * 1.14 <= box.height:
            break
    spare = box.height - len(lines) * size * 1.14
    ui.write(
        Box(box.x, box.y + spare / 2, box.width, box.height), words, size, colour, True, "center"
    )


def stall_banner(ui: Ui, area: Box, problem: Problem, afterwards: str = "") -> None:
    """Say over the picture that the signal has stopped, and what to do."""
    cures = Problem("", *problem.cures).plain
    words = cures if cures and problem.kind in _DISCONNECTED else problem.plain
    title = _("Check an electrode") if problem.kind == "flat" else _("No signal")
    banner(ui, area, title, join([words, afterwards]), "warn", theme.RED)


def banner(ui: Ui, area: Box, title: str, words: str, icon: str, colour: theme.Colour) -> None:
    """Dim the picture, and say in its middle why nothing moves."""
    ui.dim(area, 50)
    ui.round_off(area)
    count = len(ui.lines(words, 520, 20, 6))
    box = Box(0, 0, 580, 160 + LEADING * ui.sized(20) * count).move_to(center=area.center)
    ui.panel(box, radius=20)
    ui.outline(box, colour, 20, 2)
    room = pad(box, 30, 22)
    ui.icon(icon, cut(room, "top", 48, 4).center, colour, 44)
    ui.label(cut(room, "top", 52, 8), title, 40, colour, True, "center")
    ui.write(room, words, 20, align="center")
