"""Cutting boxes out of boxes."""

from pygame import FRect as Box

from avatar.ui.toolkit.theme import GAP

__all__ = ["Box", "cut", "grid", "pad"]


def cut(box: Box, side: str, size: float, gap: float = GAP) -> Box:
    """Take a strip off one side of `box`, which shrinks by it and a gap."""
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
