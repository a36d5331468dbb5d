"""Every game and exercise that suits the person."""

from avatar.ui.app import App
from avatar.ui.screens.menu import MenuScreen, task_entry
from avatar.workflows.offers import offered
from decoders.phrases import _


def show(app: App) -> None:
    """The menu."""
    entries = [task_entry(app, name) for name in offered(app.person)]
    help = _("Games get harder as you get better, and remember your level.")
    app.push(MenuScreen(_("More to play"), help, entries))
