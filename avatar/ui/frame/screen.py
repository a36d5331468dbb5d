"""What every screen is."""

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

    def header(self, ui: Ui, room: Box) -> None:
        """Fill what the title and the badges leave of the header."""

    def badges(self) -> list[tuple[str, str]] | None:
        """Words and their tone, for the top of the window; None leaves it to the window."""
        return None

    def enter(self) -> None:
        """It has become the screen in view."""

    def leave(self) -> None:
        """It no longer is."""

    def update(self) -> None:
        """Called at each turn of the loop."""

    def changed(self) -> bool:
        """Whether it may look different from its last frame, with no event in between."""
        return self.animated

    def covered(self) -> None:
        """A message has opened over it."""

    def shown(self) -> None:
        """A frame of it has reached the display."""

    def handle(self, event: pygame.Event) -> bool:
        """True where the screen has used the event itself."""
        return False


@dataclass(frozen=True)
class Dialog:
    """A message with its ways on. The first is the usual one; each closes the message."""

    title: str
    text: str
    choices: tuple[Choice, ...] = ((_("OK"), None),)
