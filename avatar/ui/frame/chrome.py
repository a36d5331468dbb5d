"""Window decorations: the header, badges, warnings, robot bar, dialogs and progress sign.

`Shell` calls the drawing functions around and over the current `Screen` as it draws a frame. A
screen that shows warnings keeps a `Notices`, which remembers those that were dismissed.
"""

import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

import pygame

from avatar.ui.frame.screen import Dialog, Screen
from avatar.ui.toolkit import shapes, theme
from avatar.ui.toolkit.canvas import LEADING, TONES, Box, cut, pad
from avatar.ui.toolkit.theme import MUTED, TEAL
from avatar.ui.toolkit.widgets import Action, Ui
from decoders.errors import Problem
from decoders.phrases import _, join

if TYPE_CHECKING:
    from avatar.robots import Mirror

_PERFORMERS = {
    "simulated": _("Simulated"),
    "keys": _("Recorded EMG, by keyboard"),
    "recorded": _("Recorded EMG"),
    "replayed": _("Replayed EMG"),
}


def source_badges(performer: str, simulated: bool) -> list[tuple[str, str]]:
    """The header's badge for a source, as words and a tone; none for a person at a device."""
    words = _PERFORMERS.get(performer, "")
    if simulated:
        words = _("Simulated, by keyboard") if performer == "keys" else _("Simulated")
    return [(words, "warn")] if words else []


class Notices:
    """Shows one warning at a time. One that was dismissed stays away, as do others of its kind."""

    def __init__(self, explain: Callable[[Problem], object]) -> None:
        self._explain = explain
        self._dismissed: set[str] = set()

    def draw(self, ui: Ui, room: Box, warnings: Sequence[Problem]) -> None:
        """Draw the first warning left, at the right of `room`. Pressing it shows all of it."""
        warning = next((each for each in warnings if _key(each) not in self._dismissed), None)
        if not warning:
            return
        wanted = ui.width(warning.plain, theme.SMALL) + 104
        box = cut(room.copy(), "right", min(wanted, room.width))
        close = cut(box, "right", theme.TARGET, 2)
        dismiss = partial(self._dismissed.add, _key(warning))
        ui.button(close, "", dismiss, "warning", "cross", name="Dismiss")
        ink = ui.control(box, "Warning", partial(self._explain, warning), "warning")
        inside = pad(box, 10, 4)
        ui.icon("warn", cut(inside, "left", 20, 8).center, ink, 20)
        count = len(ui.lines(warning.plain, inside.width, theme.SMALL, 2))
        ui.write(pad(inside, 0, 20 - 10 * count), warning.plain, theme.SMALL)


def _key(warning: Problem) -> str:
    return warning.kind or warning.cause


ROBOT_BAR = 60
SPINNER_DOTS = 8  # it turns once a second
STEPS = 5  # of the set-up
ROBOT_STATES = {"armed": _("Robot armed"), "stopped": _("Robot stopped"), "lost": _("Robot lost")}
STOPPED = _("You stopped it.")


def app_icon(size_px: int) -> pygame.Surface:
    """The icon of the window and of the built app."""
    icon = pygame.Surface((size_px, size_px), pygame.SRCALPHA)
    shapes.rounded(icon, icon.get_rect(), TEAL, size_px // 5)
    wave = shapes.icon("wave", round(0.7 * size_px), theme.CARD)
    icon.blit(wave, wave.get_rect(center=icon.get_rect().center))
    return icon


def header(
    ui: Ui,
    box: Box,
    screen: Screen,
    badges: list[tuple[str, str]],
    back: Action | None,
    help: Action,
) -> None:
    """Draw the Back button, the title, the set-up's step, the badges and Help."""
    if back:
        ui.button(cut(box, "left", theme.TARGET, 14), "", back, icon="back", name="Back")
    ui.put(box, "right", _("Help"), help, "quiet", "help", pygame.K_F1)
    for words, tone in badges:
        ui.badge(box, "right", words, tone)
    if screen.step:
        strip = cut(box, "right", 150, 16)
        words = _("Step {step} of {steps}", step=screen.step, steps=STEPS)
        ui.label(Box(strip.x, strip.y + 4, 140, 22), words, theme.SMALL, MUTED)
        for index in range(STEPS):
            mark = Box(strip.x + 28 * index, strip.y + 31, 24, 6)
            ui.panel(mark, TEAL if index < screen.step else theme.LINE, radius=3)
    width = min(ui.width(screen.title, theme.TITLE, True) + 2, box.width)
    ui.label(cut(box, "left", width, 20), screen.title, theme.TITLE, bold=True)
    if box.width > 2 * theme.TARGET:
        screen.header(ui, box)


def robot_bar(ui: Ui, box: Box, robot: "Mirror", can_arm: bool) -> None:
    """Draw the robot's state and warnings, with Arm and Stop."""
    status, default = robot.status, ui.focus.default
    tone = "bad" if status.state == "lost" else "warn" if status.troubled else "info"
    ink, fill, _icon = TONES[tone]
    ui.panel(box, fill, radius=0)
    room = pad(box, theme.MARGIN, 6)
    stop = partial(robot.stop, STOPPED)
    place = cut(room, "right", 230, 16)
    ui.button(place, _("Stop robot (Esc)"), stop, "danger", "stop", release=lambda: None)
    armed = status.state == "armed"
    notes = [problem.plain for problem in (status.why, *status.problems)]
    ui.put(room, "right", _("Arm"), robot.arm if can_arm and not armed else None, icon="play")
    ui.focus.default = default
    if not armed and robot.driver.jumps_at_first:
        notes.insert(1, _("Stand clear: on arming, idle servos jump to the start pose."))
    ui.icon("warn" if tone != "info" else "robot", cut(room, "left", 26).center, ink, 26)
    ui.label(cut(room, "left", 160), ROBOT_STATES[status.state], 19, ink, True)
    usual = (
        _("It follows the arm during a task.") if armed else _("Nothing moves until you press Arm.")
    )
    words = join(notes) or usual
    count = len(ui.lines(words, room.width, theme.SMALL, 2))
    ui.write(pad(room, 0, 23 - 10 * count), words, theme.SMALL)


def veil(ui: Ui, box: Box) -> None:
    """Dim what lies behind, and take its controls out of reach."""
    ui.dim(box, 110)
    ui.focus.clear()


def dialog(ui: Ui, area: Box, message: Dialog, choose: Callable[[Action | None], None]) -> None:
    """Draw a message in the middle of `area`. Each button gives its action to `choose`."""
    width, size = (760.0, 17) if len(message.text) > 320 else (620.0, theme.BODY)
    buttons = sum(
        max(ui.width(words, theme.BODY, True) + 46, 106) for words, _act in message.choices
    )
    width = min(max(width, buttons + 140), area.width - 24)
    count = len(ui.lines(message.text, width - 64, size, 18))
    box = Box(0, 0, width, 176 + count * ui.sized(size) * LEADING).move_to(center=area.center)
    ui.panel(box, radius=20)
    room = pad(box, 32, 26)
    ui.label(cut(room, "top", 36), message.title, theme.TITLE, bold=True)
    row = cut(room, "bottom", 52)
    ui.write(room, message.text, size)
    for index, (words, action) in enumerate(message.choices):
        ui.put(row, "right", words, partial(choose, action), "plain" if index else "primary")


def waiting(ui: Ui, area: Box, words: str, started_s: float, cancel: Action | None) -> None:
    """Draw the waiting sign, with the time taken and any Cancel button."""
    box = Box(0, 0, 520, 260 if cancel else 200).move_to(center=area.center)
    ui.panel(box, radius=20)
    room, elapsed_s = pad(box, 32, 28), time.monotonic() - started_s
    spinner(ui, cut(room, "top", 64, 14).center, 28)
    ui.label(cut(room, "top", 30, 4), words, theme.LEAD, bold=True, align="center")
    ui.label(
        cut(room, "top", 24),
        _("{seconds:.0f} s so far", seconds=elapsed_s),
        16,
        MUTED,
        align="center",
    )
    if cancel:
        ui.button(pad(cut(room, "bottom", theme.TARGET), 150, 0), _("Cancel"), cancel)


def spinner(ui: Ui, centre: tuple[float, float], radius: float) -> None:
    """Draw a ring of dots that turns."""
    turn = time.monotonic() % 1
    for index in range(SPINNER_DOTS):
        at = pygame.Vector2(radius * 0.8, 0).rotate(360 * index / SPINNER_DOTS) + centre
        fade = (int(turn * SPINNER_DOTS) - index) % SPINNER_DOTS / SPINNER_DOTS
        ui.dot((at.x, at.y), radius * 0.2, theme.mix(TEAL, theme.TEAL_PALE, fade))
