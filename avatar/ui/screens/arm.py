"""The menu of everything that is set up once: device, prosthesis, avatar and robot."""

from avatar.ui.app import App
from avatar.ui.screens.menu import Entry, MenuScreen
from decoders.phrases import _


def show(app: App) -> None:
    """Open the menu."""
    person = app.person
    signal = app.to("signal") if person.source else None
    entries = [
        Entry(_("Set up"), _("Choose a device, and start afresh."), app.to("device"), "wave"),
        Entry(_("Prosthesis"), _("The kind that you will wear."), app.to("prosthesis"), "hand"),
        Entry(_("Avatar"), _("Make it look like you."), app.to("look"), "person"),
        Entry(_("Sensitivity"), _("How hard you have to tense."), app.to("fitting"), "sliders")
        if app.visit.has_thresholds
        else Entry(_("Signal"), _("See each electrode live."), signal, "sliders"),
        Entry(_("Calibrations"), _("Go back to an earlier one."), app.to("decoders"), "redo"),
        Entry(_("Robot"), _("A real arm that follows yours."), app.to("robot"), "robot"),
    ]
    help = _("These are set once, and remembered. Nothing that you have recorded is lost.")
    app.push(MenuScreen(_("My arm"), help, entries))


def calibrate(app: App) -> None:
    """Calibrate again, with the same device and motions."""
    screen = "fitting.again" if app.visit.has_thresholds else "calibrate"
    app.with_device(app.to(screen))
