"""Asking how hard it was, and how much it hurts."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from avatar.sessions.info import read_info
from avatar.sessions.pain import KINDS
from avatar.ui.app import App
from avatar.ui.frame.screen import Choice
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.layout import Box, cut, grid
from avatar.ui.toolkit.widgets import Ui
from avatar.workflows.ratings import rate, store_waiting_ratings
from decoders.phrases import _, join

PAIN = {key: (words, _("0 none, 10 the worst")) for key, words in KINDS.items()}
ALL = {"effort_rating": (_("How hard was it?"), _("0 easy, 10 the hardest"))} | PAIN


class Ratings:
    """Scales from 0 to 10, stored with a session. `stop` is called on pain that needs telling."""

    def __init__(
        self,
        app: App,
        folder: Path,
        scales: Mapping[str, tuple[str, str]],
        stop: Callable[[], object],
    ) -> None:
        self.app, self.folder, self.scales, self._stop = app, folder, scales, stop
        info = read_info(folder)
        self.values = {key: getattr(info, key) for key in scales}

    def draw(self, ui: Ui, room: Box) -> None:
        """Each scale as two rows of numbers, taken off the top of `room`."""
        default = ui.focus.default
        for key, (question, ends) in self.scales.items():
            line = cut(room, "top", 26, 4)
            ui.label(cut(line, "right", line.width * 0.46, 6), ends, 14, theme.MUTED, align="right")
            ui.label(line, question, 17, bold=True)
            for number, cell in enumerate(grid(cut(room, "top", 92, 12), 6, 2, 6)[:11]):
                chosen = self.values[key] == number
                choose = partial(self._store, key, None if chosen else number)
                kind = "primary" if chosen else "plain"
                ui.button(cell, str(number), choose, kind, name=f"{key} {number}")
        ui.focus.default = default

    def _store(self, key: str, value: int | None) -> None:
        verdict = rate(self.app.person, self.folder, key, value)
        self.values[key] = value
        if verdict.stop:
            self._stop()
        if verdict.unsaved and not self.app.dialog:
            self.app.fail(verdict.unsaved)


def advise_rest(app: App, *other_ways: Choice) -> None:
    """Say kindly that training stops for today."""
    words = _(
        "Thank you for saying so. Pain like this is a reason to rest, and stopping now is the "
        "right thing to do. Please tell your therapist before you train again."
    )
    stored = store_waiting_ratings(app.person)
    noted = (
        _("It is noted at the top of your report.")
        if stored
        else _("Your rating could not be saved yet.")
    )
    app.tell(_("Let's stop for today"), join([words, noted]), (_("OK"), None), *other_ways)
