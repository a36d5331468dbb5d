"""The `Screen` base class, and navigation between screens.

Each page in `avatar.ui.screens` derives from `Screen`. Pages call the `ScreenStack` to open another
page, show a modal `Dialog`, or run `Work` in the background. `Shell` adds the window and the event
loop.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

import pygame

from avatar.base.log import problem_of
from avatar.ui.toolkit.canvas import Box
from avatar.ui.toolkit.jobs import Job
from avatar.ui.toolkit.widgets import Action, Ui
from decoders.errors import Problem
from decoders.phrases import _

if TYPE_CHECKING:
    from avatar.robots import Mirror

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

    def steers(self, event: pygame.Event) -> bool:
        """Take a move of the mouse that only steers, so that nothing else is drawn again."""
        return False

    def handle(self, event: pygame.Event) -> bool:
        """Take an event before the buttons do. True if the screen has used it."""
        return False


@dataclass(frozen=True)
class Dialog:
    """A message with its buttons. The first is the usual choice; each closes the message."""

    title: str
    text: str
    choices: tuple[Choice, ...] = ((_("OK"), None),)


T = TypeVar("T")
FAILED = _("That did not work")


@dataclass(frozen=True)
class Work:
    """A job that the window is waiting for, and what is to follow."""

    words: str | Callable[[], str]  # a function where they change during the wait
    job: Job
    then: Callable[[Any], object]
    cancel: Action | None
    ways_on: tuple[Choice, ...]


class ScreenStack:
    """Navigation state: the stack of screens, and any dialog or background job.

    `Shell` adds the loop that draws it.
    """

    def __init__(self) -> None:
        self.ui = Ui()
        self.stack: list[Screen] = []
        self.dialog: Dialog | None = None
        self.work: Work | None = None
        self.robot: Mirror | None = None
        self.running = True
        self.text_size = 1.0
        self._fitting_size = 1.0  # the largest text size, up to that, at which this screen fits
        self._stale = True  # the frame on the display is out of date

    @property
    def screen(self) -> Screen:
        """The screen in view."""
        return self.stack[-1]

    def show(self, *stack: Screen) -> None:
        """Make these the screens; the last is in view."""
        self.ui.focus.let_go()
        if self.stack:
            self.screen.leave()
        self.stack, self._stale = list(stack), True
        self.ui.focus.chosen = ""
        self.ui.pages.clear()
        self._fitting_size = self.text_size
        try:
            if stack:
                self.screen.enter()
        except Exception:
            del self.stack[max(1, len(stack) - 1) :]
            raise

    def push(self, screen: Screen) -> None:
        """Open a screen over the present one."""
        self.show(*self.stack, screen)

    def replace(self, screen: Screen) -> None:
        """Open a screen in place of the present one."""
        self.show(*self.stack[:-1], screen)

    def back(self) -> None:
        """Close the present screen, unless it is the first."""
        if len(self.stack) > 1:
            self.show(*self.stack[:-1])

    def tell(self, title: str, text: str, *choices: Choice) -> None:
        """Show a message with these buttons, or with OK."""
        self.ui.focus.let_go()
        self.dialog = Dialog(title, text, choices) if choices else Dialog(title, text)
        self.ui.focus.chosen, self._stale = "", True
        self.screen.covered()

    def start(
        self,
        words: str | Callable[[], str],
        work: Callable[[], T],
        then: Callable[[T], object],
        cancel: Action | None = None,
        ways_on: tuple[Choice, ...] = (),
        light: bool = False,
    ) -> None:
        """Do `work` on another thread behind a waiting sign, and give `then` its result.

        Args:
            words: What the sign says.
            cancel: Called by the sign's Cancel button, which is there only with this.
            ways_on: The buttons of the message that is shown if `work` fails.
            light: `work` needs no large library, and so need not wait for them to load.
        """
        self.ui.focus.clear()
        self.work = Work(words, Job(work, light), then, cancel, ways_on)

    def fail(self, problem: Problem, *ways_on: Choice) -> None:
        """Stop the robot and show a problem, with a button for each cure that has one."""
        if self.robot:
            self.robot.stop(_("An error stopped it."))
        cures = self.cures(problem)
        self.tell(FAILED, problem.plain, *(ways_on or (cures and (*cures, (_("Close"), None)))))

    def cures(self, problem: Problem) -> tuple[Choice, ...]:
        """The buttons that this window can offer for a problem."""
        return ()

    def quit(self) -> None:
        """End the loop."""
        self.running = False

    def set_text_size(self, size: float) -> None:
        """Enlarge small text by up to this factor, as far as each screen has room."""
        self.text_size = self._fitting_size = min(max(size, 1.0), 1.5)

    def _guarded(self, act: Callable[..., None], *arguments: object) -> None:
        try:
            act(*arguments)
        except Exception as error:
            self.fail(problem_of(error))

    def _abandon(self, problem: Problem) -> None:
        """Leave a screen that would fail at every turn. Leaving a task closes its session whole."""
        if len(self.stack) > 1:
            self._guarded(self.back)
            self.fail(problem)
        else:
            self.show(_Blank())
            self.fail(problem, (_("Close"), self.quit))

    def _finish_work(self) -> None:
        if (work := self.work) and work.job.done:
            self.work, self._stale = None, True
            if work.job.problem:
                self.fail(work.job.problem, *work.ways_on)
            else:
                work.then(work.job.result)

    def _cancel(self) -> None:
        if (work := self.work) and work.cancel:
            self.work = None
            work.cancel()

    def _choose(self, action: Action | None) -> None:
        self.dialog, self.ui.focus.chosen = None, ""
        if action:
            action()


class _Blank(Screen):
    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        """There is only the message."""
