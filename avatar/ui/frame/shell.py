"""The pygame window and its event loop.

`Shell` handles events, updates the top screen, and redraws only when something may have changed.
`App` derives from it, and `avatar.ui.window` uses it directly for the commands' windows. `Slips`
debounces a held Enter and a double click.
"""

import os
import time
from pathlib import Path

import pygame
from threadpoolctl import threadpool_limits

from avatar.base.log import problem_of
from avatar.ui.frame import chrome
from avatar.ui.frame.chrome import app_icon
from avatar.ui.frame.screen import ScreenStack
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.canvas import Box, cut, pad
from avatar.ui.toolkit.theme import SMALLEST
from decoders.phrases import _, join


def open_window(size: tuple[int, int] | None = None) -> pygame.Window:
    """Start SDL and open a resizable window; without `size`, one that suits the desktop."""
    os.environ.setdefault("SDL_IME_SHOW_UI", "1")
    # The first click on a window without the focus must already stop a robot.
    os.environ.setdefault("SDL_MOUSE_FOCUS_CLICKTHROUGH", "1")
    os.environ.setdefault("SDL_NO_SIGNAL_HANDLERS", "1")
    os.environ.setdefault("SDL_WINDOWS_DPI_AWARENESS", "permonitorv2")
    # Without a graphics card, SDL would copy each frame through a slow software OpenGL.
    if "DISPLAY" in os.environ and "WAYLAND_DISPLAY" not in os.environ:
        os.environ.setdefault("SDL_FRAMEBUFFER_ACCELERATION", "0")
    pygame.display.init()
    window = pygame.Window("myoavatar", size or _first_size(), resizable=True, allow_high_dpi=True)
    window.minimum_size = SMALLEST
    window.set_icon(app_icon(64))
    pygame.key.stop_text_input()
    return window


def in_pixels(event: pygame.Event, window: pygame.Window) -> pygame.Event:
    """Give the event its position in pixels. A high-density screen reports it in points."""
    if "pos" in event.dict:
        density = window.get_surface().get_width() / window.size[0]
        event.pos = tuple(round(value * density) for value in event.pos)
    return event


def _first_size() -> tuple[int, int]:
    width, height = pygame.display.get_desktop_sizes()[0]
    width = min(max(1280, width * 2 // 3), width - 40, (height - 80) * 16 // 9)
    return max(width, SMALLEST[0]), max(width * 9 // 16, SMALLEST[1])


class Slips:
    """Input debouncer: keeps one press from also answering the screen that it brings up."""

    def __init__(self) -> None:
        self._keys_down: set[int] = set()
        self._clicked: object = None  # what was in view at the last click

    def is_held_enter(self, event: pygame.Event) -> bool:
        """Whether this is Enter again, without its having been let go. Give it every event."""
        if event.type == pygame.WINDOWFOCUSLOST:
            self._keys_down.clear()
        elif event.type == pygame.KEYUP:
            self._keys_down.discard(event.key)
        elif event.type == pygame.KEYDOWN and event.key in (pygame.K_RETURN, pygame.K_KP_ENTER):
            repeated = event.key in self._keys_down
            self._keys_down.add(event.key)
            return repeated
        return False

    def is_stray_click(self, event: pygame.Event, in_view: object) -> bool:
        """Whether this ends a double click whose first half changed what is in view."""
        if event.type != pygame.MOUSEBUTTONDOWN:
            return False
        before, self._clicked = self._clicked, in_view
        return event.dict.get("clicks") == 2 and before != in_view


PATIENCE_S = 0.25  # work that is over sooner shows no waiting sign
KEYS = _("Tab or the arrow keys move, Enter presses, Esc goes back, F11 fills the screen.")
_INPUT = (pygame.KEYDOWN, pygame.MOUSEBUTTONDOWN, pygame.MOUSEBUTTONUP, pygame.TEXTINPUT)


class Shell(ScreenStack):
    """Main window and event loop. It shows the top screen, under any dialog or waiting sign.

    Args:
        size: The window's width and height; by default, one that suits the desktop.
    """

    def __init__(self, size: tuple[int, int] | None = None) -> None:
        self.window = open_window(size)
        super().__init__()
        self._slips = Slips()
        self._full, self._visible = False, True
        self._robot_shown: object = None
        self._beat = 0
        # Between two pictures of the arm, idle BLAS threads would spin on every core.
        self._one_thread = threadpool_limits(1)

    def dropped(self, path: Path) -> None:
        """Called when a file is dragged onto the window."""

    def badges(self) -> list[tuple[str, str]]:
        """The words and tone of each badge in the header."""
        return self.screen.badges() or []

    def run(self) -> None:
        """Turn the loop until `quit` is called."""
        due_s, used = time.perf_counter(), False
        while self.running:
            self.turn()
            if used:  # frames keep to a beat, which neither a late turn nor an early one shifts
                due_s = max(due_s + self.screen.frame_s, time.perf_counter())
            used = self._wait(due_s)

    def _wait(self, due_s: float) -> bool:
        """Wait for the turn that is due by `due_s`. False if input came first.

        It starts early if the screen gets news within a frame of that time. So a task is drawn just
        after the engine's step, and the drawing is out of the way when the next samples come.
        """
        frame_s = self.screen.frame_s
        while (left_s := due_s - time.perf_counter()) > 0:
            if pygame.event.peek(_INPUT):  # waking for input keeps the robot's Stop prompt
                return False
            news = self.screen.wait(min(left_s, 0.01 if self.robot else frame_s))
            if news and time.perf_counter() > due_s - frame_s:
                break
        return True

    def turn(self) -> None:
        """Take the events, and draw if anything may have changed."""
        for event in pygame.event.get():
            event = in_pixels(event, self.window)
            steers = event.type == pygame.MOUSEMOTION and not (self.dialog or self.work)
            if steers and self.screen.steers(event):
                continue
            self._stale = True
            self._guarded(self._handle, event)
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
        self._stale |= status != self._robot_shown
        self._beat = beat
        if self.running and self._visible and (self._stale or moving):
            whole, self._stale, self._robot_shown = self._stale, False, status
            if whole or self.work or self.dialog or not self._touch_up():
                self.draw()
            self.window.flip()
            self.screen.shown()

    def _touch_up(self) -> bool:
        try:
            return self.screen.touch_up(self.ui)
        except Exception as error:
            self._abandon(problem_of(error))
            return False

    def draw(self) -> None:
        """Draw a frame, with smaller text than was asked for if some would be cut off."""
        self._draw(self._fitting_size)
        while self.ui.cut_off and self._fitting_size > 1:
            self._fitting_size = max(1.0, self._fitting_size - 0.1)
            self._draw(self._fitting_size)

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
        """Leave the screen in view, and close the window."""
        try:
            self.show()
        finally:
            self._one_thread.restore_original_limits()
            self.window.destroy()
            pygame.display.quit()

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

    def _escape(self) -> None:
        if self.work:
            self._cancel()
        elif self.dialog:
            self.dialog = None
        elif self.screen.can_go_back:
            self.back()

    def _fill_screen(self) -> None:
        self._full = not self._full
        if self._full:
            self.window.set_fullscreen(desktop=True)
        else:
            self.window.set_windowed()

    def _help(self) -> None:
        other = (_("Leave full screen") if self._full else _("Full screen"), self._fill_screen)
        self.tell(_("Help"), join([self.screen.help, KEYS], "\n\n"), (_("Close"), None), other)
