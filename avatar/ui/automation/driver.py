"""Working the app through its real event loop, as a person would: for pictures and for tests."""

import time
from collections.abc import Callable

import pygame

from avatar.ui.frame.shell import Shell
from avatar.ui.frame.stack import FAILED

LIMIT_S = 90.0


class WindowDriver:
    """Posts events to a window and turns its loop. Controls are found by their English names."""

    def __init__(self, shell: Shell) -> None:
        self.shell = shell
        self.patient = False  # with messages that something did not work

    def on(self, screen: str) -> bool:
        """Whether the screen in view is of the class with this name."""
        return type(self.shell.screen).__name__ == screen

    def until(self, done: Callable[[], object]) -> None:
        """Run the loop until nothing is being waited for and `done` is true."""
        deadline_s = time.monotonic() + LIMIT_S
        while True:
            self.shell.turn()
            if not self.shell.work and done():
                return
            message = self.shell.dialog
            failed = message and message.title == FAILED and not self.patient
            if failed or time.monotonic() > deadline_s:
                raise RuntimeError(f"Stuck at '{self.shell.screen.title}': {message}")
            time.sleep(0.04)

    def reach(self, screen: str) -> None:
        """Run the loop until a screen of this class is in view."""
        self.until(lambda: self.on(screen))

    def press(self, *names: str) -> None:
        """Click each control in turn, once it is there."""
        for name in names:
            self.mouse(pygame.MOUSEBUTTONDOWN, name)
            self.send(pygame.MOUSEBUTTONUP, pos=self.shell.ui.focus.mouse, button=1)
            self.send(pygame.MOUSEMOTION, pos=(0, 0))

    def mouse(self, kind: int, name: str) -> None:
        """Send one mouse event to a control, once it is there."""
        focus = self.shell.ui.focus
        self.until(lambda: name in focus.targets)
        self.send(kind, pos=focus.targets[name].rect.center, button=1)

    def key(self, key: int, modifiers: int = 0) -> None:
        """Press a key and let it go."""
        self.send(pygame.KEYDOWN, key=key, mod=modifiers)
        self.send(pygame.KEYUP, key=key, mod=modifiers)

    def type(self, text: str) -> None:
        """Enter text as a keyboard would."""
        self.send(pygame.TEXTINPUT, text=text)

    def send(self, kind: int, **values: object) -> None:
        """Post an event, and turn the loop once."""
        pygame.event.post(pygame.Event(kind, values))
        self.shell.turn()
