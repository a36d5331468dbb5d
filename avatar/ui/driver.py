"""Working the app through its real event loop, as a person would: for pictures and tests."""

import time
from collections.abc import Callable, Iterator

import pygame

from avatar.engine.core import Snapshot
from avatar.engine.live import Engine
from avatar.ui.app import App
from avatar.ui.frame.screen import FAILED
from avatar.ui.frame.shell import Shell
from avatar.ui.screens.play.task import TaskScreen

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


FAST = 40.0  # times real time, between the stops


class Guide(WindowDriver):
    """Drives the app, and slows a task to real time at a moment that is worth showing.

    A `hurried` guide does not wait for the best moment on each screen.
    """

    def __init__(self, app: App, hurried: bool) -> None:
        super().__init__(app)
        self.app, self.hurried = app, hurried

    @property
    def engine(self) -> Engine:
        """The engine of the task in view."""
        assert isinstance(self.app.screen, TaskScreen)
        return self.app.screen.engine

    def moment(
        self, name: str, wanted: Callable[[Snapshot], object], after_s: float = 0
    ) -> Iterator[str]:
        """Yield `name` once the task in view has run for `after_s`, and is as `wanted`."""
        self.reach("PlayingScreen")
        engine = self.engine
        self.until(lambda: self.hurried or engine.snapshot.time_s >= after_s)
        engine.run_options.speed = 5 if self.hurried else 2
        self.until(lambda: wanted(engine.snapshot) or engine.ended.is_set())
        engine.run_options.speed = 1
        yield name
        engine.run_options.speed = FAST
