"""Immediate-mode controls, with mouse and keyboard focus.

Each `Ui` method draws a control and registers its action with `Focus`, to which the window passes
input events. `minutes`, `listed` and `when` format durations, lists and dates for labels.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import partial
from typing import TypeVar

import pygame

from avatar.base.language import date_text
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.canvas import LEADING, Box, Canvas, cut, grid, pad
from avatar.ui.toolkit.theme import (
    BODY,
    CARD,
    FAINT,
    INK,
    LINE,
    MUTED,
    SMALL,
    TEAL,
    TEAL_PALE,
    Colour,
    mix,
)
from decoders.phrases import _, join, named, ngettext

Action = Callable[[], object]
_ARROWS = {pygame.K_LEFT: -1, pygame.K_RIGHT: 1, pygame.K_UP: -1j, pygame.K_DOWN: 1j}
_PRESSING = (pygame.K_RETURN, pygame.K_KP_ENTER, pygame.K_SPACE)


@dataclass(frozen=True)
class FocusTarget:
    """A control that can be pressed. With `release`, it acts as it goes down, and again up."""

    name: str
    rect: pygame.Rect
    action: Action
    key: int = 0
    release: Action | None = None


class Focus:
    """The controls of the newest frame, and which of them the keyboard and mouse are on."""

    def __init__(self) -> None:
        self.targets: dict[str, FocusTarget] = {}
        self.chosen = self.default = ""
        self.by_keyboard = False
        self.mouse = (-1, -1)
        self.held: dict[int, FocusTarget] = {}  # by key; 0 is the mouse

    @property
    def current(self) -> str:
        """The name of the control that Enter would press."""
        return self.chosen if self.chosen in self.targets else self.default

    def clear(self) -> None:
        """Forget the controls, before a frame lists them anew."""
        self.targets, self.default = {}, ""

    def under_mouse(self) -> FocusTarget | None:
        """The topmost control under the pointer."""
        return next(
            (t for t in reversed(self.targets.values()) if t.rect.collidepoint(self.mouse)), None
        )

    def let_go(self) -> None:
        """Release every control that is held."""
        for key in list(self.held):
            self._release(key)

    def handle(self, event: pygame.Event) -> None:
        """Move the focus or press a control, as an event asks."""
        if event.type in (pygame.MOUSEMOTION, pygame.MOUSEBUTTONDOWN, pygame.MOUSEBUTTONUP):
            self.mouse = event.pos
        if event.type == pygame.MOUSEBUTTONDOWN and event.button == 1:
            self.by_keyboard, self.chosen = False, ""
            if target := self.under_mouse():
                self._hold(0, target)
        elif event.type == pygame.MOUSEBUTTONUP and event.button == 1:
            pressed, target = self._release(0), self.under_mouse()
            if pressed and target and pressed.name == target.name and not target.release:
                target.action()
        elif event.type == pygame.KEYDOWN:
            self._key(event.key, event.mod)
        elif event.type == pygame.KEYUP:
            self._release(event.key)
        elif event.type == pygame.WINDOWFOCUSLOST:
            self.let_go()

    def _key(self, key: int, modifiers: int) -> None:
        target = next((t for t in self.targets.values() if t.key and t.key == key), None)
        if not target and key in _PRESSING:
            target, self.by_keyboard = self.targets.get(self.current), True
        if target and target.release:
            self._hold(key, target)
        elif target:
            target.action()
        elif self.targets and (key == pygame.K_TAB or key in _ARROWS):
            names = list(self.targets)
            if self.current not in names:
                self.chosen = names[0]
            elif key == pygame.K_TAB:
                step = -1 if modifiers & pygame.KMOD_SHIFT else 1
                self.chosen = names[(names.index(self.current) + step) % len(names)]
            else:
                self.chosen = self._toward(_ARROWS[key])
            self.by_keyboard = True

    def _toward(self, direction: complex) -> str:
        here, costs = self.targets[self.current].rect, {}
        for name, target in self.targets.items():
            there = target.rect
            dx = max(there.left - here.right, 0) + min(there.right - here.left, 0)
            dy = max(there.top - here.bottom, 0) + min(there.bottom - here.top, 0)
            gap = complex(dx, dy) / direction
            if gap.real > 0:
                apart = abs(complex(*there.center) - complex(*here.center))
                costs[name] = gap.real + 3 * abs(gap.imag) + 0.05 * apart
        return min(costs, key=costs.__getitem__, default=self.current)

    def _hold(self, key: int, target: FocusTarget) -> None:
        self.held[key] = target
        if target.release:
            target.action()

    def _release(self, key: int) -> FocusTarget | None:
        target = self.held.pop(key, None)
        if target and target.release:
            target.release()
        return target


T = TypeVar("T")
# Fill, ink and edge.
_KINDS: dict[str, tuple[Colour, Colour, Colour | None]] = {
    "plain": (CARD, INK, LINE),
    "primary": (TEAL, CARD, None),
    "chosen": (TEAL_PALE, theme.TEAL_DARK, TEAL),
    "quiet": (theme.GROUND, MUTED, None),
    "warning": (theme.AMBER_PALE, theme.AMBER, None),
    "danger": (theme.RED, CARD, None),
    "disabled": (mix(theme.GROUND, LINE, 0.3), FAINT, None),
}


class Ui(Canvas):
    """Canvas with immediate-mode controls, which a screen declares again in every frame."""

    def __init__(self) -> None:
        super().__init__()
        self.focus = Focus()
        self.pages: dict[str, int] = {}

    def control(
        self,
        box: Box,
        name: str,
        action: Action | None,
        kind: str = "plain",
        key: int = 0,
        release: Action | None = None,
    ) -> Colour:
        """Draw the ground of a control and list it as a target. Gives the ink to go on it."""
        fill, ink, edge = _KINDS[kind if action else "disabled"]
        if not action and name == self.focus.chosen:
            # The keyboard stays on a stepper at its limit, or one more Enter would press Start.
            self.focus.targets[name] = FocusTarget(name, self.rect(box), lambda: None)
        if action:
            while name in self.focus.targets:
                name += "'"
            target = self.focus.targets[name] = FocusTarget(
                name, self.rect(box), action, key, release
            )
            if kind == "primary" and not self.focus.default:
                self.focus.default = name
            if any(held.name == name for held in self.focus.held.values()):
                fill = mix(fill, INK, 0.16)
            elif target.rect.collidepoint(self.focus.mouse):
                fill = mix(fill, INK if ink == CARD else TEAL, 0.12 if ink == CARD else 0.07)
        self.panel(box, fill, edge, 12)
        if kind == "chosen" and action:
            self.outline(box, TEAL, 12, 2)
        return ink

    def button(
        self,
        box: Box,
        words: str,
        action: Action | None,
        kind: str = "plain",
        icon: str = "",
        *,
        key: int = 0,
        name: str = "",
        size: float = BODY,
        release: Action | None = None,
    ) -> None:
        """Draw a button that fills `box`.

        Args:
            box: Its place, in layout units.
            words: Its label.
            action: Called when it is pressed. None disables it.
            kind: "plain", "primary", "chosen", "quiet", "warning" or "danger". The first primary
                button is the default for Enter.
            icon: A key of `shapes.ICONS`, if any.
            key: A pygame key code that also presses it.
            name: What tests and the keyboard focus know it by; by default, its words.
            size: The text size, which shrinks to fit.
            release: Makes it a button to hold: `action` runs as it goes down, and this as it comes
                up.
        """
        ink = self.control(box, name or words, action, kind, key, release)
        extra = (30 if words else 22) * bool(icon)
        while size > 13 and self.width(words, size, True) + extra > box.width - 12:
            size -= 1
        inside = pad(box, max(6, (box.width - self.width(words, size, True) - extra) / 2), 0)
        if icon:
            side = "right" if icon == "next" else "left"
            self.icon(icon, cut(inside, side, 22, 8).center, ink)
        if words:
            self.label(inside, words, size, ink, True)

    def put(
        self,
        room: Box,
        side: str,
        words: str,
        action: Action | None,
        kind: str = "plain",
        icon: str = "",
        key: int = 0,
    ) -> None:
        """Draw a button as wide as its words, taken off one side of `room`."""
        width = self.width(words, BODY, True) + 36 + 28 * bool(icon)
        box = cut(room, side, max(width, 170 if kind == "primary" else 96), 10)
        if room.width < -10:
            self.note_cut(words)
        self.button(box, words, action, kind, icon, key=key)

    def tile(
        self,
        box: Box,
        title: str,
        detail: str,
        action: Action | None,
        icon: str = "",
        kind: str = "plain",
    ) -> None:
        """Draw a large choice. A tall one has its icon above the words, a low one beside them."""
        ink = self.control(box, title, action, kind)
        inside, tall, strong = pad(box, 16, 4), box.height >= 140, ink == CARD
        if kind == "chosen":
            self.icon("check", cut(inside, "right", 22, 4).center, TEAL)
        size, small = (30, 17) if tall else (BODY + 1, SMALL)
        step = self.sized(small) * LEADING
        if tall:
            inside = pad(box, 20, 16)
        if icon:
            above = inside.height - size * 1.3 - 2 * step - 13  # leaves room for two lines
            radius = min(36, max(22, above / 2)) if tall else 22
            spot = cut(inside, "top", 2 * radius + 6, 6) if tall else cut(inside, "left", 44, 14)
            centre = (spot.x + radius, spot.centery)
            self.dot(
                centre, radius, mix(TEAL, CARD, 0.2) if strong else TEAL_PALE if action else LINE
            )
            self.icon(icon, centre, CARD if strong else TEAL if action else FAINT, 1.1 * radius)
        most = max(1, int((inside.height - size * 1.3) / step))
        count = len(self.lines(detail, inside.width, small, most)) if detail else 0
        spare = max(0, inside.height - size * 1.3 - count * step)
        cut(inside, "top", spare if tall else spare / 2, 0)
        self.label(cut(inside, "top", size * 1.3, 0), title, size, ink, True)
        self.write(inside, detail, small, TEAL_PALE if strong else MUTED)

    def switch(
        self, box: Box, words: str, on: bool, change: Callable[[bool], object], key: int = 0
    ) -> None:
        """Draw a labelled on/off switch."""
        self.control(box, words, partial(change, not on), key=key)
        inside = pad(box, 14, 0)
        track = pad(cut(inside, "right", 44, 6), 0, (box.height - 26) / 2)
        self.panel(track, TEAL if on else FAINT, radius=13)
        knob = (track.right - 13 if on else track.x + 13, track.centery)
        self.dot(knob, 10, CARD)
        self.icon("check" if on else "cross", knob, TEAL if on else MUTED, 13)
        self.label(inside, words, 17)

    def options(
        self,
        box: Box,
        choices: Mapping[T, str],
        value: T,
        choose: Callable[[T], object],
        size: float = 17,
    ) -> None:
        """Draw a row of buttons, of which the one for `value` is chosen."""
        for cell, (choice, words) in zip(
            grid(box, len(choices), gap=8), choices.items(), strict=True
        ):
            look = ("chosen", "check") if choice == value else ("plain", "")
            self.button(cell, words, partial(choose, choice), *look, size=size)

    def stepper(
        self,
        box: Box,
        words: str,
        value: float,
        steps: Sequence[float],
        change: Callable[..., object],
        shown: str = "",
    ) -> None:
        """Draw a labelled value between − and + buttons, which go through `steps`."""
        box = box.copy()
        more = next((partial(change, step) for step in steps if step > value), None)
        less = next((partial(change, step) for step in reversed(steps) if step < value), None)
        right = cut(box, "right", theme.TARGET, 0)
        middle = cut(box, "right", min(max(84, self.width(shown, 20, True) + 8), 116), 0)
        self.button(cut(box, "right", theme.TARGET), "", less, icon="minus", name=f"{words}: less")
        self.button(right, "", more, icon="plus", name=f"{words}: more")
        self.label(middle, shown or f"{value:g}", 20, bold=True, align="center")
        self.label(box, words)

    def paged(
        self,
        box: Box,
        name: str,
        items: Sequence[T],
        height: float,
        columns: int = 1,
        gap: float = 8,
    ) -> list[tuple[Box, T]]:
        """The items of the present page with a cell each, and buttons to turn it where needed."""
        box = box.copy()
        rows = max(1, int((box.height + gap + 0.5) // (height + gap)))
        if len(items) > rows * columns:
            strip = cut(box, "bottom", 44, gap)
            rows = max(1, int((box.height + gap + 0.5) // (height + gap)))
            last = (len(items) - 1) // (rows * columns)
            page = self.pages[name] = min(self.pages.get(name, 0), last)
            for side, icon, to in (("left", "back", page - 1), ("right", "next", page + 1)):
                turn = partial(self.pages.__setitem__, name, to) if 0 <= to <= last else None
                self.button(cut(strip, side, 72), "", turn, icon=icon, name=f"{name}: {icon}")
            self.label(
                strip,
                _("Page {page} of {pages}", page=page + 1, pages=last + 1),
                SMALL,
                MUTED,
                align="center",
            )
            items = items[page * rows * columns :]
        box.height = rows * (height + gap) - gap
        return list(zip(grid(box, columns, rows, gap), items, strict=False))

    def show_focus(self) -> None:
        """Outline the current control, while the keyboard is in use."""
        if self.focus.by_keyboard and (target := self.focus.targets.get(self.focus.current)):
            box = Box(*(value / self.scale for value in target.rect))
            self.outline(pad(box, -5), theme.BLUE, 17, 3)


def minutes(seconds: float) -> str:
    """A length of time, to the nearest second or minute."""
    if seconds < 55:
        return ngettext("{count} second", "{count} seconds", round(seconds))
    return ngettext("{count} minute", "{count} minutes", round(seconds / 60))


def listed(ui: Canvas, names: Sequence[str], width: float, size: float, bold: bool = False) -> str:
    """Stored names in one line. Those that do not fit are counted: "a, b and 4 more"."""
    words = join(map(named, names), ", ")
    for shown in range(len(names) - 1, 0, -1):
        if ui.width(words, size, bold) <= width - size:
            break
        some = join(map(named, names[:shown]), ", ")
        words = _("{some} and {number} more", some=some, number=len(names) - shown)
    return words


def when(moment: str, time: bool = False) -> str:
    """A stored moment as "today", "yesterday" or a date; with `time`, the time too."""
    try:
        then = datetime.fromisoformat(moment)
    except ValueError:
        return _("some time ago")
    day = {0: _("today"), 1: _("yesterday")}.get((date.today() - then.date()).days)
    return join([day or date_text(then), f"{then:%H:%M}" * time], ", ")
