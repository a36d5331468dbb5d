"""Live plots of the signal: the spider plot, bars, traces, the sites' levels and Fitts' target."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import pygame

from avatar.tasks.site_training import gesture_hint, site_name
from avatar.tasks.target_tests import SteeringScene
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.canvas import Box, Canvas, cut, grid, pad
from avatar.ui.toolkit.theme import (
    BLUE,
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
from decoders.decision import Decision
from decoders.decoder import Controls
from decoders.phrases import _, named, sentence
from decoders.recording import Array

MARGIN_DEG = 5  # drawn beyond the end of an axis


def meter(ui: Canvas, box: Box, words: str, share: float, shown: str) -> None:
    """Draw a labelled bar with its value."""
    box = box.copy()
    ui.label(cut(box, "left", 96, 4), words, 16, MUTED)
    ui.label(cut(box, "right", 50, 8), shown, 16, bold=True, align="right")
    ui.bar(pad(box, 0, box.height / 2 - 6), share)


def columns(ui: Canvas, box: Box, words: str, shares: Array) -> None:
    """Draw a labelled row of upright bars."""
    box = box.copy()
    ui.label(cut(box, "left", 96, 4), words, 16, MUTED)
    for cell, share in zip(grid(box, len(shares), gap=4), shares.tolist(), strict=True):
        ui.panel(cell, theme.GROUND, radius=3)
        ui.panel(cut(cell, "bottom", max(2, cell.height * min(share, 1))), TEAL, radius=3)


def spider(
    ui: Canvas, box: Box, patterns: Array, chosen: int, live: Array | None, others: bool = True
) -> None:
    """Plot the `chosen` pattern shaded, the live one in bold, and the `others` in grey."""
    top = 1.3 * patterns.max(axis=0) + 1e-30
    if not others:
        patterns, chosen = patterns[[0, chosen]], 1
    stored = np.sqrt(patterns / top)
    now = None if live is None else np.sqrt(np.nan_to_num(live / top).clip(0, 1))
    if len(top) < 3:
        _pattern_bars(ui, box, stored, chosen, now)
        return
    rect = ui.rect(box)
    if min(rect.size) < 60:
        return
    ui.surface.blit(_web(rect.size, ui.scale, tuple(map(tuple, stored.tolist())), chosen), rect)
    if now is not None:
        ui.stroke(_loop(box, now), INK, 2.5 if len(top) <= 16 else 1.4)


def _loop(box: Box, shares: Array, beyond: float = 0) -> list[tuple[float, float]]:
    angles = np.arange(len(shares) + 1) * math.tau / len(shares)
    radii = (min(box.size) / 2 - 20) * np.append(shares, shares[0]) + beyond
    xs, ys = box.centerx + radii * np.sin(angles), box.centery - radii * np.cos(angles)
    return list(zip(xs.tolist(), ys.tolist(), strict=True))


@lru_cache(maxsize=12)
def _web(
    size: tuple[int, int], scale: float, rows: tuple[tuple[float, ...], ...], chosen: int
) -> pygame.Surface:
    ui, stored = Canvas(), np.array(rows)
    ui.surface, ui.scale = pygame.Surface(size, depth=32), scale
    box, ones = Box(0, 0, size[0] / scale, size[1] / scale), np.ones(stored.shape[1])
    ui.surface.fill(CARD)
    if chosen:
        corners = [(ui.px(x), ui.px(y)) for x, y in _loop(box, stored[chosen])]
        pygame.draw.polygon(ui.surface, theme.mix(TEAL_PALE, TEAL, 0.12), corners)
    rim, outside = _loop(box, ones), _loop(box, ones, 12)
    ui.stroke(rim, LINE)
    for index in range(0, len(ones), math.ceil(len(ones) / 16)):
        ui.stroke([box.center, rim[index]], LINE)
        tag = Box(0, 0, 30, 16).move_to(center=outside[index])
        ui.label(tag, str(index + 1), 13, MUTED, align="center")
    for shares in stored[1:]:
        ui.stroke(_loop(box, shares), theme.mix(FAINT, LINE, 0.3))
    if chosen:
        ui.stroke(_loop(box, stored[chosen]), TEAL)
    return ui.surface


def _pattern_bars(ui: Canvas, box: Box, stored: Array, chosen: int, now: Array | None) -> None:
    """Draw a bar for each of one or two channels, which span no area, with the motions on it."""
    for channel, row in enumerate(grid(box, 1, stored.shape[1])):
        ui.label(cut(row, "left", 20), str(channel + 1), SMALL, MUTED)
        track = pad(row, 0, row.height / 2 - 8)
        ui.bar(track, 0 if now is None else now[channel], INK)
        for index, share in enumerate(stored[1:, channel].tolist(), 1):
            mark = Box(track.x + share * track.width - 2, track.y - 8, 4, 32)
            ui.panel(
                pad(mark, -2 * (index == chosen)), TEAL if index == chosen else FAINT, radius=2
            )


def trace(ui: Canvas, box: Box, samples: Array, share: float, colour: theme.Colour) -> None:
    """Draw raw EMG. `samples` run from −1 to 1 and fill the right-hand `share` of the box."""
    rect = ui.rect(box)
    count = min(int(rect.width * share / 2), len(samples))
    if count < 2:
        return
    size = len(samples) // count
    count = len(samples) // size
    bins = samples[len(samples) - count * size :].reshape(count, size)
    y = np.column_stack([bins.min(axis=1), bins.max(axis=1)]).ravel().clip(-1, 1)
    x = np.linspace(rect.right - rect.width * share, rect.right, len(y))
    points = np.column_stack([x, rect.centery - y * rect.height / 2]).tolist()
    pygame.draw.lines(ui.surface, colour, False, points)  # smoothing a scribble costs 10 ms


def steering(
    ui: Canvas, box: Box, scene: SteeringScene, plane: bool, cursor: bool, hold: float
) -> None:
    """Draw a Fitts test's plane, or a slider for each joint."""
    if plane:
        _plane(ui, box, scene, cursor, hold)
        return
    height = min(78.0, box.height / len(scene.names))
    rows = zip(scene.names, scene.position_deg, scene.target_deg, strict=True)
    box = pad(box, 0, (box.height - height * len(scene.names)) / 2)
    for axis, ((low, high), position_deg, target_deg) in enumerate(rows):
        row = cut(box, "top", height, 0)
        if axis == scene.axis:
            ui.outline(Box(row.x - 10, row.y - 4, row.width + 20, height - 6), theme.BLUE, 10, 3)
        names, unit = cut(row, "top", 20, 2), row.width / (2 * (scene.reach_deg + MARGIN_DEG))
        ui.label(names, sentence(named(low)), SMALL, MUTED)
        ui.label(names, sentence(named(high)), SMALL, MUTED, align="right")
        y = row.y + min(18, row.height / 2)
        ui.bar(Box(row.x, y - 4, row.width, 8), 0)
        goal = Box(0, 0, 2 * scene.radius_deg * unit + 8, 34)
        goal.center = (row.centerx + target_deg * unit, y)
        ui.panel(goal, TEAL_PALE, radius=6)
        ui.outline(goal, TEAL, 6, 2)
        if cursor:
            ui.panel(Box(row.centerx + position_deg * unit - 4, y - 13, 8, 26), INK, radius=4)


def _plane(ui: Canvas, box: Box, scene: SteeringScene, cursor: bool, hold: float) -> None:
    left, right, down, up = (sentence(named(name)) for pair in scene.names for name in pair)
    side = min(box.height - 48, box.width - 48)
    field, unit = (
        Box(0, 0, side, side).move_to(center=box.center),
        side / (2 * (scene.reach_deg + MARGIN_DEG)),
    )
    ui.panel(field, theme.GROUND)
    ui.stroke([field.midleft, field.midright], LINE)
    ui.stroke([field.midtop, field.midbottom], LINE)
    if scene.axis is not None and cursor:  # the line that the cursor can move along now
        x, y = (
            field.centerx + scene.position_deg[0] * unit,
            field.centery - scene.position_deg[1] * unit,
        )
        ends = (
            [(x, field.top), (x, field.bottom)]
            if scene.axis
            else [(field.left, y), (field.right, y)]
        )
        ui.stroke(ends, theme.BLUE, 3)
    ui.label(Box(box.x, field.y - 24, box.width, 22), up, SMALL, MUTED, align="center")
    ui.label(Box(box.x, field.bottom + 2, box.width, 22), down, SMALL, MUTED, align="center")
    room = max((box.width - side) / 2 - 8, 76)
    ui.write(Box(box.x, field.centery - 20, room, 60), left, SMALL, MUTED, align="right")
    ui.write(Box(box.right - room, field.centery - 20, room, 60), right, SMALL, MUTED)
    goal, at = (
        (field.centerx + x * unit, field.centery - y * unit)
        for x, y in (scene.target_deg, scene.position_deg)
    )
    radius = scene.radius_deg * unit
    ui.dot(goal, radius, theme.mix(TEAL_PALE, TEAL, 0.15))
    ui.ring(goal, radius, 2, TEAL)
    ui.ring(goal, radius + 9, 6, TEAL, hold)
    if cursor:
        ui.dot(at, 8, CARD)
        ui.dot(at, 6, INK)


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


def site_columns(
    ui: Canvas, box: Box, controls: Controls, levels: Sequence[float] | None
) -> list[Box]:
    """A named bar for each site; gives the bars' places."""
    bars = []
    for index, cell in enumerate(grid(box, len(controls.sites))):
        name, site = cut(cell, "bottom", 44, 6), controls.sites[index]
        ui.write(name, site_name(index, controls), 16, MUTED, True, "center")
        bars.append(pad(cell, max((cell.width - 72) / 2, 6), 0))
        column(ui, bars[-1], levels[index] if levels else None, site.on, COLOURS[index])
    return bars


def small_sites(ui: Canvas, box: Box, controls: Controls, levels: Sequence[float]) -> None:
    """A slim bar for each site, with its threshold, for the footer of any task."""
    for index, row in enumerate(grid(box, 1, len(controls.sites), 2)):
        ui.label(cut(row, "top", 17, 0), site_name(index, controls), 13, MUTED)
        track, on = cut(row, "top", 7, 0), controls.sites[index].on
        level = levels[index] if index < len(levels) else 0.0
        ui.bar(
            track, min(level, 1), COLOURS[index] if level >= on else mix(CARD, COLOURS[index], 0.45)
        )
        ui.surface.fill(INK, ui.rect(Box(track.x + on * track.width - 1, track.y - 1, 2, 9)))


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
    site_columns(ui, pad(room, 30, 0), controls, decision.levels)
