"""The cards over the table: the cue, the score, the prosthesis' state, and the café's orders.

Each function that draws a card gives the box that it covers, if it drew one.
"""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np
import pygame

from avatar.arm.appearance import HAIRS, SKINS, Look
from avatar.tasks.base import View
from avatar.tasks.tabletop.world import Cafe, Order, TableScene
from avatar.ui.render import body as looks
from avatar.ui.render import mesh as solids
from avatar.ui.render import props, raster
from avatar.ui.render.camera import Camera, Shot, shot_of
from avatar.ui.render.mesh import Mesh
from avatar.ui.render.raster import blank, paint_finely, shaded
from avatar.ui.scenes import game
from avatar.ui.scenes.tabletop import furniture
from avatar.ui.toolkit import shapes, theme
from avatar.ui.toolkit.canvas import Box, cut, grid, pad
from avatar.ui.toolkit.theme import CARD, FAINT, GROUND, INK, LINE, MUTED, RED, TEAL, Colour, mix
from avatar.ui.toolkit.widgets import Ui
from decoders.phrases import _, ngettext

# The turns about x and z that show a flat or thin thing best.
_SHOWN_DEG = {"pin": (0, 40)}


def _tile(mesh: Mesh, shot: Shot, size: int, ground: Colour, radius: int) -> pygame.Surface:
    picture, camera = blank((size, size)), Camera(shot, (size, size), False)
    picture.fill(ground)
    paint_finely(picture, np.full((size, size), raster.EMPTY), [shaded(mesh, camera)], camera)
    shapes.round_off(picture, picture.get_rect(), CARD, radius)
    return picture


def _alone(mesh: Mesh, size: int, least_m: float) -> pygame.Surface:
    extent_m = float(np.ptp(mesh.points_m, axis=1).max())
    margin_m = max(0.13 * extent_m, (least_m - extent_m) / 2)
    return _tile(
        mesh,
        shot_of(mesh.points_m.T.astype(float), 160, 20, margin_m),
        size,
        mix(GROUND, LINE, 0.4),
        size // 5,
    )


@lru_cache(maxsize=48)
def thing(kind: str, size: int) -> pygame.Surface:
    """A thing on a tile, for a white card."""
    x_deg, z_deg = _SHOWN_DEG.get(kind, (0, 0))
    mesh = solids.put(
        props.prop(kind, fill=0.8 * (kind in ("cup", "glass", "jug"))), (0, 0, 0), x=x_deg
    )
    return _alone(solids.put(mesh, (0, 0, 0), z=z_deg), size, 0.055)


@lru_cache(maxsize=16)
def ornament(name: str, size: int) -> pygame.Surface:
    """Something to unlock, on a tile."""
    mesh = furniture.ornament(name)
    return _lamp(size) if name == "lamps" else _alone(mesh, size, 0)


def _lamp(size: int) -> pygame.Surface:
    shot = shot_of(np.array([(-0.04, -0.02, 0), (0.04, 0.08, 0)]), 180, 0, 0.012)
    return _tile(furniture.ornament("lamps"), shot, size, mix(GROUND, LINE, 0.4), size // 5)


@lru_cache(maxsize=8)
def guest(number: int, size: int) -> pygame.Surface:
    """A guest's face in a circle. Each number has its own skin, hair and shirt."""
    body = looks.body(Look(SKINS[3 * number % len(SKINS)], hair=HAIRS[number // 2 % 2]))
    shirt = props.BRIGHT[number % 3 if number % 5 else 3]
    cloth = body.finish[1] == 0
    dyed = body.colours[2] / 190 * np.array(shirt, np.float32)[:, None]
    head = replace(body, colours=np.where(cloth, dyed, body.colours)).around(body.points_m[1] > 0)
    shot = shot_of(np.array([(0, 0.055, 0.02), (0, 0.32, 0.02)]), -20, 4, 0.012)
    return _tile(head, shot, size, mix(shirt, CARD, 0.78), size // 2)


@lru_cache(maxsize=64)
def star(radius: int, earned: bool = True) -> pygame.Surface:
    """A gold star, or the grey place for one."""
    picture = game.thing("star", radius).copy()
    if not earned:
        pygame.surfarray.pixels3d(picture)[:] = LINE
    return picture


CORNER_WIDTH = 214
_DEVICE_WIDTH = 252
_WEAK = (217, 150, 30)


def fitted(ui: Ui, words: str, width: float, size: float, least: float, bold: bool = True) -> float:
    """The largest size of type, down to `least`, at which the words fit on a line."""
    while size > least and ui.width(words, size, bold) > width:
        size -= 1
    return size


def cue(ui: Ui, room: Box, view: View) -> Box | None:
    """What to do now, at the top of `room`, on a card as wide as its words."""
    if not view.cue:
        return None
    counting = view.countdown_s is not None
    most = room.width - 40 - 56 * counting
    size, hint = fitted(ui, view.cue, most, 30, 18), ui.lines(view.hint, most, 17, 2)
    widths = [ui.width(view.cue, size, True), *(ui.width(line, 17) for line in hint)]
    height = 54 + 22.5 * len(hint) * bool(view.hint)
    card = Box(0, 0, min(max(widths), most) + 42 + 56 * counting, height).move_to(
        midtop=room.midtop
    )
    ui.panel(card, CARD, LINE, 16)
    inside = pad(card, 20, 8)
    if view.countdown_s is not None:
        dial = cut(inside, "left", 44, 12)
        ui.ring(dial.center, 22, 4, TEAL, view.countdown_s % 1)
        ui.label(dial, str(math.ceil(view.countdown_s - 1e-6)), 24, bold=True, align="center")
    colour = TEAL if view.phase == "move" else INK
    if view.outcome not in ("", "completed"):
        colour = theme.AMBER
    ui.label(cut(inside, "top", 38, 0), view.cue, size, colour, True, "center")
    ui.write(inside, view.hint, 17, MUTED, align="center")
    return card


def clock(ui: Ui, box: Box, scene: TableScene) -> None:
    """The time that is left, or else the time taken, at the right of `box`."""
    seconds = int(scene.time_s) if scene.left_s is None else math.ceil(scene.left_s - 1e-6)
    ui.label(box, f"{seconds // 60}:{seconds % 60:02}", 26, INK, align="right")
    ui.icon("clock", (box.right - 70 - 14 * (seconds >= 600), box.centery), MUTED, 20)


def score(ui: Ui, corner: Box, scene: TableScene) -> Box:
    """How many things have arrived, and the clock."""
    card = Box(corner.topleft, (corner.width, 64))
    ui.panel(card, CARD, LINE, 16)
    inside = pad(card, 12, 10)
    if first := next(iter(scene.things.values()), None):
        ui.place(thing(first.kind, ui.px(44)), cut(inside, "left", 44, 10).center)
    ui.label(inside, str(scene.score), 34, bold=True)
    clock(ui, pad(inside, 4, 0), scene)
    return card


def device(ui: Ui, room: Box, side: str, scene: TableScene) -> Box | None:
    """The joint or grip that the muscles now drive, and the grip force, in a bottom corner."""
    columns = len(scene.modes) if len(scene.modes) <= 3 else 2 if len(scene.modes) == 4 else 3
    rows = math.ceil(len(scene.modes) / columns) if len(scene.modes) > 1 else 0
    if not (rows or scene.force_bar):
        return None
    height = 24 + 42 * rows + (50 if scene.force_bar else -6)
    card = Box(0, 0, _DEVICE_WIDTH, height).move_to(
        bottom=room.bottom, **{side: getattr(room, side)}
    )
    ui.panel(card, CARD, LINE, 16)
    inside = pad(card, 12, 12)
    if rows:
        cells = grid(cut(inside, "top", 42 * rows - 6, 8), columns, rows, 6)
        for cell, mode in zip(cells, scene.modes, strict=False):
            chosen = mode == scene.mode
            ui.panel(cell, TEAL if chosen else GROUND, radius=10)
            size = fitted(ui, mode, cell.width - 8, 18, 11)
            ui.label(cell, mode, size, CARD if chosen else MUTED, True, "center")
    if scene.force_bar:
        _force(ui, pad(inside, 4, 0), scene)
    return card


def _force(ui: Ui, box: Box, scene: TableScene) -> None:
    """Draw the force bar. Its low end is stretched, as fragile things need fine control."""
    words, track = cut(box, "top", 22, 6), cut(box, "top", 18, 0)
    low_n, high_n = scene.safe_force_n or (0.0, scene.most_force_n)

    def along(force_n: float) -> float:
        return track.width * min(force_n / scene.most_force_n, 1) ** 0.65

    verdict: str
    verdict, ink, colour = _("Just right"), TEAL, TEAL
    empty = scene.opening_mm < 1  # the fingers press only on each other
    if empty:
        verdict, colour = "", MUTED
    elif scene.force_n < low_n:
        verdict, ink, colour = _("Too loose"), theme.AMBER, _WEAK
    elif scene.force_n > high_n:
        verdict, ink, colour = _("Too hard"), RED, RED
    ui.label(words, _("Grip force"), 15, MUTED)
    ui.panel(track, mix(GROUND, LINE, 0.6), radius=5)
    if scene.safe_force_n:
        if scene.force_n:
            ui.label(words, verdict, 16, ink, True, "right")
        for start_n, end_n, tint in ((low_n, high_n, TEAL), (high_n, scene.most_force_n, RED)):
            if (width := along(end_n) - along(start_n)) > 2:
                zone = Box(track.x + along(start_n), track.y, width, track.height)
                ui.panel(zone, mix(tint, CARD, 0.7), radius=4)
    if scene.force_n:
        ui.panel(Box(track.x, track.y + 5, max(along(scene.force_n), 8), 8), colour, radius=4)
    needle = Box(track.x + min(along(scene.force_n), track.width - 4), track.y - 3, 4, 24)
    ui.panel(needle, INK if scene.force_n else FAINT, radius=2)


_GOLD = (236, 168, 24)
_CHEER_S = 1.8


def order(ui: Ui, corner: Box, wish: Order) -> Box:
    """The guest, what they asked for with a mark on each thing dealt with, and their patience."""
    card = cut(corner, "top", 76 if wish.patience is None else 90, 8)
    ui.panel(card, CARD, LINE, 16)
    ui.outline(card, furniture.GUEST_COLOURS[wish.tray], 16, 3)
    inside = pad(card, 10, 10)
    row = cut(inside, "top", 56, 6)
    ui.place(guest(wish.guest, 2 * ui.px(28)), cut(row, "left", 56, 8).center)
    size = min(52, (row.width + 4) / max(len(wish.kinds), 1) - 4)
    for index, kind in enumerate(wish.kinds):
        tile = Box(0, 0, size, size).move_to(center=cut(row, "left", size, 4).center)
        ui.place(thing(kind, ui.px(size)), tile.center)
        if (whole := wish.results[index]) is not None:
            mark = (tile.right - 7, tile.bottom - 7)
            ui.dot(mark, 10, TEAL if whole else MUTED)
            ui.icon("check" if whole else "cross", mark, CARD, 13)
    if wish.patience is not None:
        ui.bar(
            Box(inside.topleft, (inside.width, 7)),
            wish.patience,
            TEAL if wish.patience > 0.3 else _GOLD,
        )
    return card


def tally(ui: Ui, corner: Box, scene: TableScene, cafe: Cafe) -> Box:
    """Today's stars, the clock and the level."""
    card = Box(corner.topleft, (corner.width, 90))
    ui.panel(card, CARD, LINE, 16)
    inside = pad(card, 14, 8)
    row = cut(inside, "top", 38, 0)
    clock(ui, row, scene)
    ui.place(star(ui.px(15)), cut(row, "left", 30, 6).center)
    ui.label(row, str(cafe.stars), 30, bold=True)
    words = _("Level {level}: {skill}", level=cafe.level, skill=cafe.skill)
    ui.label(
        cut(inside, "top", 22, 4), words, fitted(ui, words, inside.width, 15, 11, False), MUTED
    )
    for index, pip in enumerate(grid(cut(inside, "top", 5), cafe.levels, gap=3)):
        ui.panel(pip, TEAL if index < cafe.level else LINE, radius=2)
    return card


def cheer(ui: Ui, body: Box, cafe: Cafe, time_s: float) -> Box | None:
    """The stars for the order just served, popping up one after another."""
    if not (cafe.last_stars and 0 <= (age_s := time_s - cafe.last_s) < _CHEER_S):
        return None
    card = Box(0, 0, 196, 72).move_to(midtop=(body.centerx, body.y + 108))
    ui.panel(card, CARD, LINE, 36)
    for index in range(3):
        centre, grown = (
            (card.centerx + 54 * (index - 1), card.centery),
            (age_s - 0.16 * index) / 0.3,
        )
        ui.place(star(ui.px(23), False), centre)
        if index < cafe.last_stars and grown > 0.1:
            swell = min(grown, 1) + 0.45 * math.sin(math.pi * min(grown, 1))
            ui.place(star(ui.px(2 * round(12 * swell))), centre)
    return card


def closing(ui: Ui, body: Box, cafe: Cafe) -> None:
    """What went well, the week's goal, and what was unlocked or comes next."""
    card = Box(0, 0, 680, 262 + 34 * len(cafe.praise[:3])).move_to(center=body.center)
    ui.panel(card, CARD, LINE, 24)
    inside = pad(card, 32, 24)
    top = cut(inside, "top", 76, 12)
    ui.place(star(ui.px(38), cafe.stars > 0), cut(top, "left", 76, 16).center)
    earned = ngettext("You earned {count} star", "You earned {count} stars", cafe.stars)
    title = earned if cafe.stars else _("Thank you for practising")
    ui.label(cut(top, "top", 48, 0), title, fitted(ui, title, top.width, 38, 22), INK, True)
    ui.label(top, _("Level {level} of {levels}", level=cafe.level, levels=cafe.levels), 18, MUTED)
    for words in cafe.praise[:3]:
        line = cut(inside, "top", 34, 0)
        mark = cut(line, "left", 76, 16).center
        ui.dot(mark, 12, theme.TEAL_PALE)
        ui.icon("check", mark, TEAL, 16)
        ui.label(line, words, fitted(ui, words, line.width, 21, 14, False))
    week, reward = grid(cut(inside, "bottom", 108), 2, gap=14)
    _week(ui, week, cafe)
    _reward(ui, reward, cafe)


def _week(ui: Ui, box: Box, cafe: Cafe) -> None:
    met = cafe.week_stars >= cafe.week_goal
    share = cafe.week_stars / max(cafe.week_goal, 1)
    dial = _framed(ui, box, met)
    ui.ring(dial.center, 36, 9, LINE)
    ui.ring(dial.center, 36, 9, _GOLD, share)
    ui.place(star(ui.px(17)), dial.center)
    count = _("{stars} of {goal} stars", stars=cafe.week_stars, goal=cafe.week_goal)
    _captioned(ui, box, _("Weekly goal reached!") if met else _("This week"), count)


def _reward(ui: Ui, box: Box, cafe: Cafe) -> None:
    if cafe.new_unlocks:
        name = cafe.new_unlocks[-1]
        caption = _("New in your café!")
    elif cafe.next_unlock:
        name, needed = cafe.next_unlock
        caption = ngettext(
            "{count} more star for", "{count} more stars for", needed - cafe.total_stars
        )
    else:
        name, caption = "gold tray", _("Everything is unlocked")
    ui.place(ornament(name, ui.px(76)), _framed(ui, box, bool(cafe.new_unlocks)).center)
    _captioned(ui, box, caption, furniture.TITLES[name])


def _framed(ui: Ui, box: Box, special: bool) -> Box:
    """Outline a box, and give the square for its picture."""
    ui.outline(box, _GOLD if special else LINE, 16, 3 if special else 1)
    return Box(box.x + 16, box.y + 16, 76, 76)


def _captioned(ui: Ui, box: Box, caption: str, words: str) -> None:
    room = Box(box.x + 106, box.y + 26, box.width - 116, 56)
    ui.label(
        cut(room, "top", 24, 2), caption, fitted(ui, caption, room.width, 17, 12, False), MUTED
    )
    ui.label(room, words, fitted(ui, words, room.width, 23, 13), bold=True)
