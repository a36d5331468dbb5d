"""The controls. Each draws itself and lists its target; a control without an action is disabled."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TypeVar

from avatar.ui.toolkit import theme
from avatar.ui.toolkit.canvas import LEADING, Canvas
from avatar.ui.toolkit.focus import Action, Focus, FocusTarget
from avatar.ui.toolkit.layout import Box, cut, grid, pad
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
from decoders.phrases import _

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
    """A canvas with controls."""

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
        """Draw a button that fills `box`. Tests and the keyboard know it by `name` or its words."""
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
