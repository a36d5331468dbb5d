"""The cafe's cards: the guest's order, the stars, and the closing card on what went well."""

import math

from avatar.arm.table_scene import Cafe, Order, TableScene
from avatar.ui.scenes.table import decor, icons
from avatar.ui.scenes.table.cards import clock, fitted
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.layout import Box, cut, grid, pad
from avatar.ui.toolkit.theme import CARD, INK, LINE, MUTED, TEAL
from avatar.ui.toolkit.widgets import Ui
from decoders.phrases import _, ngettext

_GOLD = (236, 168, 24)
_CHEER_S = 1.8


def order(ui: Ui, corner: Box, wish: Order) -> Box:
    """The guest, what they asked for with a mark on each thing dealt with, and their patience."""
    card = Box(corner.topleft, (corner.width, 76 if wish.patience is None else 90))
    ui.panel(card, CARD, LINE, 16)
    inside = pad(card, 10, 10)
    row = cut(inside, "top", 56, 6)
    ui.place(icons.guest(wish.guest, 2 * ui.px(28)), cut(row, "left", 56, 8).center)
    size = min(52, (row.width + 4) / max(len(wish.kinds), 1) - 4)
    for index, kind in enumerate(wish.kinds):
        tile = Box(0, 0, size, size).move_to(center=cut(row, "left", size, 4).center)
        ui.place(icons.thing(kind, ui.px(size)), tile.center)
        if index == len(wish.results):
            ui.outline(tile, TEAL, size / 5, 2)
        elif index < len(wish.results):
            whole, mark = wish.results[index], (tile.right - 7, tile.bottom - 7)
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
    ui.place(icons.star(ui.px(15)), cut(row, "left", 30, 6).center)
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
        ui.place(icons.star(ui.px(23), False), centre)
        if index < cafe.last_stars and grown > 0.1:
            swell = min(grown, 1) + 0.45 * math.sin(math.pi * min(grown, 1))
            ui.place(icons.star(ui.px(2 * round(12 * swell))), centre)
    return card


def closing(ui: Ui, body: Box, cafe: Cafe) -> None:
    """What went well, the week's goal, and what was unlocked or comes next."""
    card = Box(0, 0, 680, 262 + 34 * len(cafe.praise[:3])).move_to(center=body.center)
    ui.panel(card, CARD, LINE, 24)
    inside = pad(card, 32, 24)
    top = cut(inside, "top", 76, 12)
    ui.place(icons.star(ui.px(38), cafe.stars > 0), cut(top, "left", 76, 16).center)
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
    ui.place(icons.star(ui.px(17)), dial.center)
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
    ui.place(icons.ornament(name, ui.px(76)), _framed(ui, box, bool(cafe.new_unlocks)).center)
    _captioned(ui, box, caption, decor.TITLES[name])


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
