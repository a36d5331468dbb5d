"""Resolution-independent layout and drawing.

Positions are in units, which are pixels at the smallest window, so one design serves every size.
Screens divide a `Box` with `cut`, `grid` and `pad`, and draw into the pieces with `Canvas`.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import pygame
from pygame import FRect as Box

from avatar.base.language import translate
from avatar.ui.toolkit import shapes, text, theme
from avatar.ui.toolkit.shapes import Point
from avatar.ui.toolkit.theme import BODY, CARD, GAP, INK, LINE, RADIUS, Colour
from decoders.phrases import Phrase


def cut(box: Box, side: str, size: float, gap: float = GAP) -> Box:
    """Split a strip off one side of a box, shrinking `box` in place.

    Args:
        box: The room that is left. It loses the strip and the gap.
        side: "top", "bottom", "left" or "right".
        size: The strip's thickness, in units.
        gap: The space between the strip and what remains.

    Returns:
        The strip.
    """
    upright = side in ("top", "bottom")
    strip = Box(box.topleft, (box.width, size) if upright else (size, box.height))
    setattr(strip, side, getattr(box, side))
    dx, dy = (0, size + gap) if upright else (size + gap, 0)
    box.size = (box.width - dx, box.height - dy)
    if side in ("top", "left"):
        box.move_ip(dx, dy)
    return strip


def grid(box: Box, columns: int, rows: int = 1, gap: float = GAP) -> list[Box]:
    """Equal cells, row by row."""
    width, height = (box.width + gap) / columns, (box.height + gap) / rows
    return [
        Box(box.x + column * width, box.y + row * height, width - gap, height - gap)
        for row in range(rows)
        for column in range(columns)
    ]


def pad(box: Box, x: float, y: float | None = None) -> Box:
    """A box that is smaller by `x` at each side, and by `y` (or `x`) at the top and bottom."""
    return box.inflate(-2 * x, -2 * (x if y is None else y))


LEADING = 1.32
LARGEST_ZOOMED = 28
SHRINKS = (1, 0.94, 0.88, 0.82, 0.76)
# Larger panels, with an edge and without, are quicker to fill than to copy.
CACHED_PIXELS, CACHED_PLAIN_PIXELS = 100_000, 8_000
TONES = {
    "good": (theme.TEAL_DARK, theme.TEAL_PALE, "check"),
    "info": (theme.BLUE, theme.BLUE_PALE, "info"),
    "warn": (theme.AMBER, theme.AMBER_PALE, "warn"),
    "bad": (theme.RED, theme.RED_PALE, "cross"),
}


class Canvas:
    """Drawing of panels, text and shapes on a pygame `surface`, in layout units.

    Text that would not fit is made a little smaller first, and then cut short and noted in
    `cut_off`.
    """

    surface: pygame.Surface
    scale = 1.0  # pixels a unit
    zoom = 1.0  # the text-size setting; large headings do not grow

    def __init__(self) -> None:
        self.cut_off: list[str] = []  # phrases that did not fit in this frame, even so

    def sized(self, size: float) -> float:
        """A text size after the text-size setting."""
        return max(size, min(size * self.zoom, LARGEST_ZOOMED))

    def px(self, size: float) -> int:
        """A length in pixels."""
        return round(size * self.scale)

    def rect(self, box: Box) -> pygame.Rect:
        """A box in pixels."""
        (x, y, width, height), k = box, self.scale
        left, top = round(x * k), round(y * k)
        return pygame.Rect(left, top, round((x + width) * k) - left, round((y + height) * k) - top)

    @contextmanager
    def within(self, rect: pygame.Rect) -> Iterator[None]:
        """Let drawing change only these pixels."""
        self.surface.set_clip(rect)
        try:
            yield
        finally:
            self.surface.set_clip(None)

    def panel(
        self, box: Box, fill: Colour = CARD, edge: Colour | None = None, radius: float = RADIUS
    ) -> None:
        """A filled box with round corners."""
        rect = self.rect(box)
        most = CACHED_PIXELS if edge else CACHED_PLAIN_PIXELS
        if 0 < rect.width * rect.height < most and rect.width > 0:
            plate = shapes.plate(rect.size, fill, edge, self.px(radius), self.px(1) or 1)
            self.surface.blit(plate, rect)
            return
        shapes.rounded(self.surface, rect, fill, self.px(radius))
        if edge:
            self.outline(box, edge, radius, 1)

    def outline(self, box: Box, colour: Colour, radius: float, width: float) -> None:
        """The edge of a box with round corners."""
        shapes.outline(self.surface, self.rect(box), colour, self.px(radius), self.px(width) or 1)

    def card(self, box: Box, title: str = "") -> Box:
        """A white panel; gives the room inside it."""
        self.panel(box, CARD, LINE)
        inside = pad(box, 20, 16)
        if title:
            self.label(cut(inside, "top", 26, 8), title, 19, bold=True)
        return inside

    def dim(self, box: Box, alpha: int) -> None:
        """Darken a box."""
        rect = self.rect(box)
        self.surface.blit(shapes.shade(rect.size, INK, alpha), rect)

    def round_off(self, box: Box) -> None:
        """Give the picture in a box round corners and an edge."""
        shapes.round_off(self.surface, self.rect(box), theme.GROUND, self.px(RADIUS))
        self.outline(box, LINE, RADIUS, 1)

    def width(self, words: str, size: float = BODY, bold: bool = False) -> float:
        """The width of one line of text."""
        return text.width_of(words, self.px(self.sized(size)), bold) / self.scale

    def lines(
        self, words: str, width: float, size: float, most: int, bold: bool = False
    ) -> tuple[str, ...]:
        """The text, wrapped into at most `most` lines."""
        return text.wrap(words, self.px(self.sized(size)), self.px(width) + 1, max(most, 1), bold)

    def label(
        self,
        box: Box,
        words: str,
        size: float = BODY,
        colour: Colour = INK,
        bold: bool = False,
        align: str = "left",
    ) -> None:
        """One line, halfway down the box, cut short where it does not fit."""
        size = min(self.sized(size), max(size, box.height))
        [line], size = self._fitted(words, box.width, size, bold, lambda size: 1)
        self._line(box, line, size, colour, bold, align)

    def write(
        self,
        box: Box,
        words: str,
        size: float = BODY,
        colour: Colour = INK,
        bold: bool = False,
        align: str = "left",
        gap: float = 8,
    ) -> None:
        """A paragraph at the top of the box, which shrinks by the room that it took."""
        leading = LEADING if size < 30 else 1.14
        if not words or box.height < size * SHRINKS[-1]:
            self.note_cut(words)
            return
        lines, size = self._fitted(
            words,
            box.width,
            self.sized(size),
            bold,
            lambda size: int(box.height / size / leading + 0.1),
        )
        for line in lines:
            self._line(cut(box, "top", size * leading, 0), line, size, colour, bold, align)
        cut(box, "top", 0, gap)

    def place(self, picture: pygame.Surface, centre: Point) -> None:
        """Draw a picture with its middle at a point."""
        self.surface.blit(
            picture, picture.get_rect(center=(self.px(centre[0]), self.px(centre[1])))
        )

    def icon(self, name: str, centre: Point, colour: Colour = INK, size: float = 22) -> None:
        self.place(shapes.icon(name, self.px(size), colour), centre)

    def dot(self, centre: Point, radius: float, colour: Colour) -> None:
        self.ring(centre, radius, radius + 1, colour)

    def ring(
        self, centre: Point, radius: float, width: float, colour: Colour, share: float = 1
    ) -> None:
        """A circle, or a `share` of it clockwise from the top."""
        if share > 0:
            share = round(min(share, 1) * 90) / 90
            self.place(shapes.ring(self.px(radius), self.px(width), colour, share), centre)

    def stroke(self, points: Sequence[Point], colour: Colour, width: float = 1) -> None:
        scaled = [(x * self.scale, y * self.scale) for x, y in points]
        shapes.stroke(self.surface, scaled, colour, width * self.scale)

    def bar(self, box: Box, share: float, colour: Colour = theme.TEAL) -> None:
        """A bar that is filled to a share, from the left."""
        self.panel(box, LINE, radius=box.height / 2)
        if share > 0.005:
            filled = Box(box.topleft, (max(box.width * min(share, 1), box.height), box.height))
            self.panel(filled, colour, radius=box.height / 2)

    def badge(self, room: Box, side: str, words: str, tone: str) -> None:
        """A small labelled pill, taken off one side of `room`."""
        ink, fill, icon = TONES[tone]
        box = cut(room, side, self.width(words, theme.SMALL, True) + 48, 8)
        box = pad(box, 0, (box.height - 30) / 2)
        self.panel(box, fill, radius=15)
        self.icon(icon, (box.x + 19, box.centery), ink, 17)
        self.label(Box(box.x + 34, box.y, box.width - 36, 30), words, theme.SMALL, ink, True)

    def notice(self, room: Box, words: str, tone: str = "warn", size: float = 16) -> None:
        """A tinted message at the top of `room`, which shrinks. Nothing, where there is no room."""
        ink, fill, icon = TONES[tone]
        step = self.sized(size) * LEADING
        if (most := int((room.height - 20) / step)) < 1:
            self.note_cut(words)
            return
        count = len(self.lines(words, room.width - 60, size, most))
        box = cut(room, "top", count * step + 20, 8)
        self.panel(box, fill, radius=10)
        self.icon(icon, (box.x + 24, box.y + 10 + step / 2), ink, 20)
        self.write(Box(box.x + 46, box.y + 10, box.width - 60, box.height - 18), words, size)

    def note_cut(self, words: str) -> None:
        """Note that some of our own words could not be shown whole. Users' may be of any length."""
        if words and isinstance(words, Phrase):
            self.cut_off.append(words)

    def _fitted(
        self, words: str, width: float, size: float, bold: bool, most: Callable[[float], int]
    ) -> tuple[tuple[str, ...], float]:
        """The lines, and the size at which they fit; `most` gives the room in lines for a size."""
        width_px, shown = self.px(width) + 1, translate(words)
        for share in SHRINKS if isinstance(words, Phrase) else SHRINKS[:1]:
            smaller = size * share
            room = self.px(smaller), width_px, max(most(smaller), 1), bold
            if text.fits(shown, *room):
                break
        else:
            self.note_cut(words)
        return text.wrap(shown, *room), smaller

    def _line(
        self, box: Box, line: str, size: float, colour: Colour, bold: bool, align: str
    ) -> None:
        anchor = "center" if align == "center" else f"mid{align}"
        at = getattr(self.rect(box), anchor)
        text.draw_text(self.surface, line, self.px(size), colour, at, anchor, bold)
