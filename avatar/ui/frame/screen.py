"""The base of every screen, and the message that can open over one."""

import time
from dataclasses import dataclass

import pygame

from avatar.ui.toolkit.focus import Action
from avatar.ui.toolkit.layout import Box
from avatar.ui.toolkit.widgets import Ui
from decoders.phrases import _

Choice = tuple[str, Action | None]  # a button's words, and what it does beside closing a message


class Screen:
    """One page of the window. It is drawn afresh each frame, from its own fields."""

    title = ""
    help = ""
    step = 0  # its place in the set-up, from 1
    animated = False  # drawn all the time, and not only after an event
    frame_s = 1 / 30  # from one turn of the loop to the next
    can_go_back = True

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        """Fill the body, and the footer with its buttons."""
        raise NotImplementedError

    def touch_up(self, ui: Ui) -> bool:
        """Bring the last frame up to date by drawing only a part. False if that will not do."""
        return False

    def header(self, ui: Ui, room: Box) -> None:
        """Fill what the title and the badges leave of the header."""

    def badges(self) -> list[tuple[str, str]] | None:
        """The words and tone of each badge in the header; None leaves them to the window."""
        return None

    def enter(self) -> None:
        """Called when it comes into view."""

    def leave(self) -> None:
        """Called when it goes out of view."""

    def update(self) -> None:
        """Called at each turn of the loop."""

    def changed(self) -> bool:
        """Whether it may look different from its last frame, with no event in between."""
        return self.animated

    def wait(self, seconds: float) -> bool:
        """Sleep between two turns of the loop. A screen with news may wake early, and say True."""
        time.sleep(seconds)
        return False

    def covered(self) -> None:
        """Called when a message opens over it."""

    def shown(self) -> None:
        """Called when a frame of it has reached the display."""

    def handle(self, event: pygame.Event) -> bool:
        """Take an event before the buttons do. True if the screen has used it."""
        return False


@dataclass(frozen=True)
class Dialog:
    """A message with its buttons. The first is the usual choice; each closes the message."""

    title: str
    text: str
    choices: tuple[Choice, ...] = ((_("OK"), None),)
