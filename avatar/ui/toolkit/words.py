"""Times and dates as people say them."""

from datetime import date, datetime

from avatar.system.language import date_text
from decoders.phrases import _, join, ngettext


def minutes(seconds: float) -> str:
    """A length of time, to the nearest second or minute."""
    if seconds < 55:
        return ngettext("{count} second", "{count} seconds", round(seconds))
    return ngettext("{count} minute", "{count} minutes", round(seconds / 60))


def when(moment: str, time: bool = False) -> str:
    """A stored moment as "today", "yesterday" or a date; with `time`, the time too."""
    try:
        then = datetime.fromisoformat(moment)
    except ValueError:
        return _("some time ago")
    day = {0: _("today"), 1: _("yesterday")}.get((date.today() - then.date()).days)
    return join([day or date_text(then), f"{then:%H:%M}" * time], ", ")
