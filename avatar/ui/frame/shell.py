"""The window and its loop: a stack of screens, with messages and slow work over them."""

import os
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import pygame

from avatar.storage.logfile import problem_of
from avatar.ui.frame import chrome
from avatar.ui.frame.screen import Choice, Dialog, Screen
from avatar.ui.frame.slips import Slips
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.focus import Action
from avatar.ui.toolkit.jobs import Job
from avatar.ui.toolkit.layout import Box, cut, pad
from avatar.ui.toolkit.widgets import Ui
from decoders.errors import Problem
from decoders.phrases import _, join

if TYPE_CHECKING:
    from avatar.robots import Mirror

T = TypeVar("T")
PATIENCE_S = 0.25  # work that is over sooner shows no waiting sign
FAILED = _("That did not work")
KEYS = _("Tab or the arrow keys move, Enter presses, Esc goes back, F11 fills the screen.")
_INPUT = (pygame.KEYDOWN, pygame.MOUSEBUTTONDOWN, pygame.MOUSEBUTTONUP, pygame.TEXTINPUT)


@dataclass(frozen=True)
class Work:
    """A job that the window is waiting for, and what is to follow."""

    words: str | Callable[[], str]  # a function where they change during the wait
    job: Job
    then: Callable[[Any], object]
    cancel: Action | None
    ways_on: tuple[Choice, ...]


class Shell:
    """The window. It shows the last screen of `stack`, under any message or waiting sign."""

    def __init__(self, size: tuple[int, int] | None = None) -> None:
        os.environ.setdefault("SDL_IME_SHOW_UI", "1")
        # The first click on a window without the focus must already stop a robot.
        os.environ.setdefault("SDL_MOUSE_FOCUS_CLICKTHROUGH", "1")
        os.environ.setdefault("SDL_NO_SIGNAL_HANDLERS", "1")
        os.environ.setdefault("SDL_WINDOWS_DPI_AWARENESS", "permonitorv2")
        # Without a graphics card, SDL would copy each frame through a slow software OpenGL.
        if "DISPLAY" in os.environ and "WAYLAND_DISPLAY" not in os.environ:
            os.environ.setdefault("SDL_FRAMEBUFFER_ACCELERATION", "0")
        pygame.display.init()
        self.window = pygame.Window(
            "myoavatar", size or _first_size(), resizable=True, allow_high_dpi=True
        )
        self.window.minimum_size = theme.SMALLEST
        self.window.set_icon(chrome.app_icon(64))
        pygame.key.stop_text_input()
        self.ui = Ui()
        self.stack: list[Screen] = []
        self.dialog: Dialog | None = None
        self.work: Work | None = None
        self.robot: Mirror | None = None
        self.running = True
        self.text_size = 1.0
        self._roomy = 1.0  # the largest text size, up to that, at which this screen is known to fit
        self._slips = Slips()
        self._stale, self._full, self._visible = True, False, True
        self._robot_shown: object = None
        self._beat = 0

    @property
    def screen(self) -> Screen:
        return self.stack[-1]

    def show(self, *stack: Screen) -> None:
        """Make these the screens; the last is in view."""
        self.ui.focus.let_go()
        if self.stack:
            self.screen.leave()
        self.stack, self._stale = list(stack), True
        self.ui.focus.chosen = ""
        self.ui.pages.clear()
        self._roomy = self.text_size
        try:
            if stack:
                self.screen.enter()
        except Exception:
            del self.stack[max(1, len(stack) - 1) :]
            raise

    def push(self, screen: Screen) -> None:
        self.show(*self.stack, screen)

    def replace(self, screen: Screen) -> None:
        self.show(*self.stack[:-1], screen)

    def back(self) -> None:
        if len(self.stack) > 1:
            self.show(*self.stack[:-1])

    def tell(self, title: str, text: str, *choices: Choice) -> None:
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
        """Do `work` on another thread and give `then` its result. An error offers `ways_on`."""
        self.ui.focus.clear()
        self.work = Work(words, Job(work, light), then, cancel, ways_on)

    def fail(self, problem: Problem, *ways_on: Choice) -> None:
        """Stop the robot and show a problem, with a button for each cure that has one."""
        if self.robot:
            self.robot.stop(_("An error stopped it."))
        cures = self.cures(problem)
        self.tell(FAILED, problem.plain, *(ways_on or (cures and (*cures, (_("Close"), None)))))

    def dropped(self, path: Path) -> None:
        """A file has been dragged onto the window."""

    def cures(self, problem: Problem) -> tuple[Choice, ...]:
        """The buttons that this window can offer for a problem."""
        return ()

    def badges(self) -> list[tuple[str, str]]:
        return self.screen.badges() or []

    def quit(self) -> None:
        self.running = False

    def run(self) -> None:
        due_s = 0.0
        while self.running:
            # Frames keep to a beat, which neither a late wake nor an early one for input shifts.
            frame_s, now_s = self.screen.frame_s, time.perf_counter()
            if now_s >= due_s:
                due_s = (due_s if now_s < due_s + frame_s else now_s) + frame_s
            self.turn()
            # Waking for input in mid-frame keeps the robot's Stop prompt.
            while (left_s := due_s - time.perf_counter()) > 0 and not pygame.event.peek(_INPUT):
                time.sleep(min(left_s, 0.01 if self.robot else frame_s))

    def turn(self) -> None:
        """Take the events, and draw if anything may have changed."""
        for event in pygame.event.get():
            self._stale = True
            self._guarded(self._handle, self._in_pixels(event))
            if event.type in _INPUT and self.running:
                self.draw()  # the next event must meet the targets that this one led to
        self._guarded(self._finish_work)
        try:
            self.screen.update()
        except Exception as error:
            self._abandon(problem_of(error))
        status = self.robot.status if self.robot else None
        # Drawing only as often as the waiting sign moves leaves the processor to the work.
        beat = int(time.monotonic() * chrome.SPINNER_DOTS)
        moving = beat != self._beat if self.work else self.screen.changed()
        moving, self._beat = moving or status != self._robot_shown, beat
        if self.running and self._visible and (self._stale or moving):
            self._stale, self._robot_shown = False, status
            self.draw()
            self.window.flip()
            self.screen.shown()

    def set_text_size(self, size: float) -> None:
        """Enlarge small text by up to this factor, as far as each screen has room."""
        self.text_size = self._roomy = min(max(size, 1.0), 1.5)

    def draw(self) -> None:
        """Draw a frame, with smaller text than was asked for if some would be cut off."""
        self._draw(self._roomy)
        while self.ui.cut_off and self._roomy > 1:
            self._roomy = max(1.0, self._roomy - 0.1)
            self._draw(self._roomy)

    def _draw(self, zoom: float) -> None:
        self.ui.zoom, self.ui.cut_off = zoom, []
        ui, bar = self.ui, chrome.ROBOT_BAR if self.robot else 0
        ui.surface = self.window.get_surface()
        (width, height), (least_width, least_height) = ui.surface.get_size(), theme.SMALLEST
        ui.scale = max(0.5, min(width / least_width, height / (least_height + bar)))
        ui.focus.clear()
        ui.surface.fill(theme.GROUND)
        area = Box(0, 0, max(width / ui.scale, least_width), max(height / ui.scale, least_height))
        strip = cut(area, "top", bar, 0)
        body = pad(area, max(theme.MARGIN, (area.width - 1280) / 2), 12)
        top, footer = cut(body, "top", theme.TARGET), cut(body, "bottom", 52)
        try:
            self.screen.draw(ui, body, footer)
        except Exception as error:
            self._abandon(problem_of(error))
        back = self.back if len(self.stack) > 1 and self.screen.can_go_back else None
        chrome.header(ui, top, self.screen, self.badges(), back, self._help)
        if self.work:
            ui.focus.clear()
            if time.monotonic() > self.work.job.started_s + PATIENCE_S:
                chrome.veil(ui, area)
                cancel = self._cancel if self.work.cancel else None
                words = self.work.words() if callable(self.work.words) else self.work.words
                chrome.waiting(ui, area, words, self.work.job.started_s, cancel)
        elif self.dialog:
            chrome.veil(ui, area)
            chrome.dialog(ui, area, self.dialog, self._choose)
        if self.robot:
            chrome.robot_bar(ui, strip, self.robot, can_arm=not (self.work or self.dialog))
        ui.show_focus()

    def close(self) -> None:
        try:
            self.show()
        finally:
            self.window.destroy()
            pygame.display.quit()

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

    def _handle(self, event: pygame.Event) -> None:
        key = event.key if event.type == pygame.KEYDOWN else 0
        if self._slips.is_held_enter(event):
            return
        if key == pygame.K_ESCAPE and self.robot and self.robot.status.state == "armed":
            self.robot.stop(chrome.STOPPED)
            self.ui.focus.chosen = ""
        elif event.type in (pygame.QUIT, pygame.WINDOWCLOSE):
            self.quit()
        elif event.type in (pygame.WINDOWMINIMIZED, pygame.WINDOWRESTORED, pygame.WINDOWMAXIMIZED):
            self._visible = event.type != pygame.WINDOWMINIMIZED
        elif event.type == pygame.DROPFILE and not (self.dialog or self.work):
            self.dropped(Path(event.file))
        elif key == pygame.K_F11:
            self._fill_screen()
        elif self._slips.is_stray_click(event, (self.screen, self.dialog)) or (
            not (self.dialog or self.work) and self.screen.handle(event)
        ):
            return
        elif key == pygame.K_ESCAPE:
            self._escape()
        else:
            self.ui.focus.handle(event)

    def _in_pixels(self, event: pygame.Event) -> pygame.Event:
        """On a high-density screen the mouse moves in points, and we draw in pixels."""
        if "pos" in event.dict:
            density = self.window.get_surface().get_width() / self.window.size[0]
            event.pos = tuple(round(value * density) for value in event.pos)
        return event

    def _escape(self) -> None:
        if self.work:
            self._cancel()
        elif self.dialog:
            self.dialog = None
        elif self.screen.can_go_back:
            self.back()

    def _cancel(self) -> None:
        if (work := self.work) and work.cancel:
            self.work = None
            work.cancel()

    def _choose(self, action: Action | None) -> None:
        self.dialog, self.ui.focus.chosen = None, ""
        if action:
            action()

    def _fill_screen(self) -> None:
        self._full = not self._full
        if self._full:
            self.window.set_fullscreen(desktop=True)
        else:
            self.window.set_windowed()

    def _help(self) -> None:
        other = (_("Leave full screen") if self._full else _("Full screen"), self._fill_screen)
        self.tell(_("Help"), join([self.screen.help, KEYS], "\n\n"), (_("Close"), None), other)


class _Blank(Screen):
    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        """There is only the message."""


def _first_size() -> tuple[int, int]:
    width, height = pygame.display.get_desktop_sizes()[0]
    width = min(max(1280, width * 2 // 3), width - 40, (height - 80) * 16 // 9)
    return max(width, theme.SMALLEST[0]), max(width * 9 // 16, theme.SMALLEST[1])
