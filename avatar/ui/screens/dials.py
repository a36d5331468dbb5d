"""Controls for the settings that a task says can be changed."""

from collections.abc import Callable

from avatar.tasks.about import Dial, Value
from avatar.ui.toolkit.layout import Box, cut
from avatar.ui.toolkit.widgets import Ui
from decoders.phrases import _, named


def shown(dial: Dial, value: Value) -> str:
    """A setting's value with its unit."""
    if isinstance(value, bool):
        return _("yes") if value else _("no")
    if isinstance(value, str):
        return named(value)
    if dial.unit == "s":
        return _("{seconds:g} s", seconds=value)
    return f"{value:.0%}" if dial.unit == "%" else f"{value:g}"


def draw_dial(
    ui: Ui, room: Box, dial: Dial, value: Value, change: Callable[[Value], object]
) -> None:
    """Draw a switch, a row of choices or a stepper, taken off the top of `room`."""
    if isinstance(value, bool):
        ui.switch(cut(room, "top", 50, 10), dial.label, value, change)
    elif isinstance(value, str):
        ui.label(cut(room, "top", 24, 4), dial.label)
        ui.options(
            cut(room, "top", 44, 10), {v: shown(dial, v) for v in dial.values}, value, change, 16
        )
    else:
        steps = [each for each in dial.values if not isinstance(each, str)]
        ui.stepper(cut(room, "top", 48, 12), dial.label, value, steps, change, shown(dial, value))
