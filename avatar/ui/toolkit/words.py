"""Times, dates and lists as people say them."""

from collections.abc import Sequence
from datetime import date, datetime

from avatar.system.language import date_text
from avatar.ui.toolkit.canvas import Canvas
from decoders.phrases import _, join, named, ngettext


def minutes(seconds: float) -> str:
    """A length of time, to the nearest second or minute."""
    if seconds < 55:
        return ngettext("{count} second", "{count} seconds", round(seconds))
    return ngettext("{count} minute", "{count} minutes", round(seconds / 60))


def listed(ui: Canvas, names: Sequence[str], width: float, size: float, bold: bool = False) -> str:
    """Stored names in one line. Those that do not fit are counted: "a, b and 4 more"."""
    words = join(map(named, names), ", ")
    for shown in range(len(names) - 1, 0, -1):
        if ui.width(words, size, bold) <= width - size:
            break
        some = join(map(named, names[:shown]), ", ")
        words = _("{some} and {number} more", some=some, number=len(names) - shown)
    return words


def when(moment: str, time: bool = False) -> str:
    """A stored moment as "today", "yesterday" or a date; with `time`, the time too."""
    try:
        then = datetime.fromisoformat(moment)
    except ValueError:
        return _("some time ago")
    day = {0: _("today"), 1: _("yesterday")}.get((date.today() - then.date()).days)
    return join([day or date_text(then), f"{then:%H:%M}" * time], ", ")
