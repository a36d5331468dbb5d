"""Pictures of the sites' levels: a trace and a bar, each with its marks."""

from collections.abc import Sequence

import pygame

from avatar.tasks.signals.sites import gesture_hint, site_name
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.canvas import Canvas
from avatar.ui.toolkit.layout import Box, cut, grid, pad
from avatar.ui.toolkit.theme import BLUE, CARD, INK, MUTED, TEAL, Colour, mix
from decoders.controls import Controls
from decoders.decision import Decision
from decoders.phrases import _

COLOURS = (TEAL, BLUE)  # of the closing and the opening site
TOP = 1.2  # the level at the top of a picture
_MOST_POINTS = 120


def height_of(box: Box, level: float) -> float:
    """Where a level lies in a box."""
    return box.bottom - box.height * min(max(level, 0.0), TOP) / TOP


def level_at(box: Box, y: float) -> float:
    """The level that lies at a height in a box."""
    return TOP * (box.bottom - y) / box.height


def dashes(ui: Canvas, box: Box, level: float, colour: Colour) -> None:
    """A dashed line across a box."""
    y = height_of(box, level)
    for x in range(int(box.x), int(box.right) - 8, 14):
        ui.surface.fill(colour, ui.rect(Box(x, y - 1, 8, 2)))


def curve(
    ui: Canvas, box: Box, points: Sequence[tuple[float, float]], colour: Colour, fill: bool = False
) -> None:
    """A line through points of a share of the width, and a level."""
    some = [*points[:-1][:: len(points) // _MOST_POINTS + 1], *points[-1:]]
    line = [(box.x + box.width * share, height_of(box, level)) for share, level in some]
    if len(line) < 2:
        return
    if fill:
        corners = [*line, (line[-1][0], box.bottom), (line[0][0], box.bottom)]
        shaded = [(ui.px(x), ui.px(y)) for x, y in corners]
        pygame.draw.polygon(ui.surface, mix(CARD, colour, 0.22), shaded)
    ui.stroke(line, colour, 2.4)


def column(ui: Canvas, box: Box, level: float | None, on: float, colour: Colour) -> None:
    """An upright bar with its threshold. It is pale below that, and empty for None."""
    ui.panel(box, theme.GROUND, radius=10)
    if level and (top := height_of(box, level)) < box.bottom - 3:
        filled = Box(box.x, top, box.width, box.bottom - top)
        shade = colour if level >= on else mix(CARD, colour, 0.45)
        ui.panel(filled, shade, radius=min(10, filled.height / 2))
    ui.surface.fill(INK, ui.rect(Box(box.x - 4, height_of(box, on) - 1, box.width + 8, 2)))


def columns(ui: Canvas, box: Box, controls: Controls, levels: Sequence[float] | None) -> list[Box]:
    """A named bar for each site; gives the bars' places."""
    bars = []
    for index, cell in enumerate(grid(box, len(controls.sites))):
        name, site = cut(cell, "bottom", 44, 6), controls.sites[index]
        ui.write(name, site_name(index, controls), 16, MUTED, True, "center")
        bars.append(pad(cell, max((cell.width - 72) / 2, 6), 0))
        column(ui, bars[-1], levels[index] if levels else None, site.on, COLOURS[index])
    return bars


def readings(ui: Canvas, room: Box, controls: Controls, decision: Decision) -> None:
    """The panel beside free practice: each site's bar, and how to switch."""
    if hint := gesture_hint(controls):
        ui.write(
            cut(room, "bottom", 46, 0), _("To switch: {how}.", how=hint), 17, MUTED, align="center"
        )
    ui.label(
        cut(room, "top", 30),
        _("Above the line, a muscle moves the arm."),
        17,
        MUTED,
        align="center",
    )
    columns(ui, pad(room, 30, 0), controls, decision.levels)
