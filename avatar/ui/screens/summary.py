"""A session's summary as sentences, figures and a bar for each motion."""

from typing import TYPE_CHECKING

from avatar.system.language import translate
from avatar.tasks.measures import COMPLETION_RATE
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.canvas import LEADING
from avatar.ui.toolkit.layout import Box, cut, grid, pad
from avatar.ui.toolkit.widgets import Ui
from decoders.phrases import _, join, named, sentence

if TYPE_CHECKING:
    from avatar.analysis.summary import MotionSummary, Summary

PLAIN_MEASURES, ALL_MEASURES = 3, 6  # the first few are free of research words


def draw_summary(ui: Ui, room: Box, summary: "Summary", researcher: bool = True) -> None:
    """Fill `room`. Only a researcher is shown the technical measures and every caveat."""
    ui.write(room, summary.headline[0], theme.LEAD, bold=True, gap=12)
    shown = summary.measures[: ALL_MEASURES if researcher else PLAIN_MEASURES]
    if not researcher:  # the sentence above has the count, and the score, which comes first
        shown = shown[summary.score is not None :]
        shown = tuple(pair for pair in shown if pair[0] != COMPLETION_RATE.label)
    rows = -(-len(shown) // 3)
    cells = grid(cut(room, "top", 74 * rows - 8), min(len(shown), 3), rows, 8)
    for cell, (label, value) in zip(cells, shown, strict=False):
        ui.panel(cell, theme.GROUND, radius=10)
        cell = pad(cell, 12, 8)
        ui.label(cut(cell, "top", 20, 0), label, 14, theme.MUTED)
        ui.label(cell, value, 24 if ui.width(value, 24, True) < cell.width else 18, bold=True)
    ui.write(room, join(summary.advice), 17, gap=10)
    if researcher and (caveats := translate(join(summary.caveats))):
        count = len(ui.lines(caveats, room.width, 14, 4))
        ui.write(
            cut(room, "bottom", min(LEADING * ui.sized(14) * count, room.height), 6),
            caveats,
            14,
            theme.MUTED,
        )
    motions = [motion for motion in summary.by_motion if motion.completion_rate is not None]
    columns = 1 if 26 * len(motions) <= room.height else 2
    if len(motions) > 1 and 24 * (rows := -(-len(motions) // columns)) <= room.height:
        cells = grid(cut(room, "top", min(34 * rows, room.height)), columns, rows, 0)
        for cell, motion in zip(cells, motions, strict=False):
            _motion_row(ui, cell.move_to(width=cell.width - 20 * (columns - 1)), motion)


def _motion_row(ui: Ui, row: Box, motion: "MotionSummary") -> None:
    rate, time_s = motion.completion_rate or 0, motion.total_time_s
    words = _("{done} of {total}", done=round(rate * motion.trials), total=motion.trials)
    timed = "" if time_s is None else _("{seconds:.1f} s", seconds=time_s)
    name = sentence(named(motion.name))
    ui.label(cut(row, "left", min(210, row.width - 124), 4), name, 16)
    ui.label(
        cut(row, "right", 120).move(-10, 0),
        join([words, timed], " · "),
        15,
        theme.MUTED,
        align="right",
    )
    if row.width > 60:
        ui.bar(pad(row, 0, row.height / 2 - 5), rate)
