"""Trying a game at once, with no name and no electrodes."""

from avatar.ui.app import App
from avatar.workflows.guest import guest_visit
from avatar.workflows.offers import offered
from avatar.workflows.visit import Visit
from decoders.phrases import _


def show(app: App) -> None:
    """Play by keyboard or mouse as a guest, and come back to the list of people."""

    def ended(_engine: object) -> None:
        app.end_visit()
        words = _("That was played with keys. With electrodes on your arm, your muscles do it.")
        app.tell(_("Thank you for trying it"), words)

    def begin(visit: Visit) -> None:
        app.begin_visit(visit)
        app.go("playing.task", offered(visit)[0], ended)

    app.start(_("Getting ready…"), guest_visit, begin)
