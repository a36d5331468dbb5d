"""Warnings during a task. They have a place in the header, so that they cover nothing."""

from collections.abc import Callable, Sequence
from functools import partial

from avatar.ui.toolkit import theme
from avatar.ui.toolkit.layout import Box, cut, pad
from avatar.ui.toolkit.widgets import Ui
from decoders.errors import Problem


class Notices:
    """Shows one warning at a time. One that was dismissed stays away, as do others of its kind."""

    def __init__(self, explain: Callable[[Problem], object]) -> None:
        self._explain = explain
        self._dismissed: set[str] = set()

    def draw(self, ui: Ui, room: Box, warnings: Sequence[Problem]) -> None:
        """Draw the first warning left, at the right of `room`. Pressing it shows all of it."""
        warning = next((each for each in warnings if _key(each) not in self._dismissed), None)
        if not warning:
            return
        wanted = ui.width(warning.plain, theme.SMALL) + 104
        box = cut(room.copy(), "right", min(wanted, room.width))
        close = cut(box, "right", theme.TARGET, 2)
        dismiss = partial(self._dismissed.add, _key(warning))
        ui.button(close, "", dismiss, "warning", "cross", name="Dismiss")
        ink = ui.control(box, "Warning", partial(self._explain, warning), "warning")
        inside = pad(box, 10, 4)
        ui.icon("warn", cut(inside, "left", 20, 8).center, ink, 20)
        count = len(ui.lines(warning.plain, inside.width, theme.SMALL, 2))
        ui.write(pad(inside, 0, 20 - 10 * count), warning.plain, theme.SMALL)


def _key(warning: Problem) -> str:
    return warning.kind or warning.cause
