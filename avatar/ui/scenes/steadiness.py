"""The control that trades an eager arm against a steady one."""

from collections.abc import Callable
from functools import partial

from avatar.ui.toolkit import theme
from avatar.ui.toolkit.layout import Box, cut
from avatar.ui.toolkit.widgets import Ui
from decoders.phrases import _

LEVELS = (0.0, 0.2, 0.35, 0.5, 0.6, 0.7, 0.8)  # beyond the last, most motions are refused too


def steadiness(ui: Ui, box: Box, level: float, change: Callable[[float], object]) -> None:
    """Draw a button for each way, and between them a row of dots that shows the level."""
    place = min(range(len(LEVELS)), key=lambda index: abs(LEVELS[index] - level))
    eager, steady = (
        partial(change, LEVELS[to]) if 0 <= to < len(LEVELS) else None
        for to in (place - 1, place + 1)
    )
    width = round(0.34 * box.width)
    ui.button(cut(box, "left", width, 6), _("More eager"), eager)
    ui.button(cut(box, "right", width, 6), _("Steadier"), steady)
    for index in range(len(LEVELS)):
        spot = (round(box.left + box.width * (index + 0.5) / len(LEVELS)), box.centery)
        ui.dot(spot, *((8, theme.TEAL) if index == place else (3, theme.MUTED)))
