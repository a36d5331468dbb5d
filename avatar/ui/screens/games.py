"""The games and exercises that suit the person."""

from functools import partial

from avatar.tasks.presets import load_protocol
from avatar.tasks.registry import TASKS
from avatar.tasks.signals.sites import LIVE
from avatar.ui.app import App
from avatar.ui.frame.screen import Screen
from avatar.ui.screens.menu import draw_tiles, task_entry
from avatar.ui.toolkit.layout import Box, cut
from avatar.ui.toolkit.widgets import Ui
from avatar.workflows.offers import offered
from decoders.phrases import _


def show(app: App) -> None:
    """Open the menu. The decoder says which games can be played, so it is loaded first."""
    app.with_any_decoder(lambda: app.push(GamesScreen(app)))


class GamesScreen(Screen):
    """A tile for each game, and a switch that hides the signal until a try is over."""

    title = _("More to play")
    help = _("Games get harder as you get better, and remember your level.")

    def __init__(self, app: App) -> None:
        self.app, self.live = app, True
        names = offered(app.visit)[1:]  # Home has the first
        self._entries = [task_entry(app, n)._replace(action=partial(self._play, n)) for n in names]
        self._can_hide = [name for name in names if LIVE in TASKS[name].about.settings]

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        draw_tiles(ui, body, self._entries)
        if self._can_hide:
            box = cut(footer, "left", ui.width(LIVE.label) + 110)
            ui.switch(box, LIVE.label, self.live, partial(setattr, self, "live"))

    def _play(self, name: str) -> None:
        protocol = load_protocol(name)
        if name in self._can_hide:
            protocol = protocol.adjusted({LIVE.key: self.live})
        self.app.go("playing.task", protocol)
