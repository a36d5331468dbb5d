"""The cards over the table: the cue, the score and clock, and the state of the prosthesis.

Each function that draws a card gives the box that it covers, if it drew one.
"""

import math

from avatar.arm.table_scene import TableScene
from avatar.tasks.base import View
from avatar.ui.scenes.table import icons
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.layout import Box, cut, grid, pad
from avatar.ui.toolkit.theme import CARD, FAINT, GROUND, INK, LINE, MUTED, RED, TEAL, mix
from avatar.ui.toolkit.widgets import Ui
from decoders.phrases import _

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
    counting = view.countdown_s is not None or view.hold > 0.1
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
    elif counting:  # the arm reaches in when this ring is full
        centre = cut(inside, "left", 44, 12).center
        ui.ring(centre, 19, 6, LINE)
        ui.ring(centre, 19, 6, TEAL if view.hold < 0.75 else _WEAK, view.hold)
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
    if scene.things:
        ui.place(icons.thing(scene.things[0].kind, ui.px(44)), cut(inside, "left", 44, 10).center)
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
    if empty or (scene.letting_go and scene.force_n < low_n):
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
