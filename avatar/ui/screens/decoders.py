"""Whether the decoder still fits, and the way back to an earlier one."""

from functools import partial
from typing import TYPE_CHECKING

from avatar.ui.app import App
from avatar.ui.frame.screen import Screen
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.layout import Box, cut, pad
from avatar.ui.toolkit.widgets import Ui
from avatar.ui.toolkit.words import when
from decoders.phrases import _, join, named, sentence

if TYPE_CHECKING:
    from decoders import FitCheck


def show(app: App) -> None:
    """Open the list of the person's decoders."""
    app.push(DecodersScreen(app))


def fit(app: App, check: "FitCheck") -> None:
    """Show the result of a quick check."""
    app.home(FitScreen(app, check))


class FitScreen(Screen):
    """The result of a quick check: whether the electrodes sit as they did."""

    title = _("Quick check")
    help = _(
        "The check compares a few motions today with your calibration. A quick refresh records "
        "each motion once and brings it up to date. The earlier one is kept, under My arm."
    )

    def __init__(self, app: App, fit: "FitCheck") -> None:
        self.app, self.fit = app, fit
        app.visit.fits = not fit.needs_refresh

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        fit, stale = self.fit, self.fit.needs_refresh
        room, colour = (
            pad(ui.card(body), 120, (body.height - 400) / 2),
            theme.AMBER if stale else theme.TEAL,
        )
        dial = cut(room, "top", 180, 16)
        ui.ring(dial.center, 86, 14, theme.LINE)
        ui.ring(dial.center, 86, 14, colour, fit.accuracy)
        ui.label(dial.move(0, -8), f"{fit.accuracy:.0%}", 46, bold=True, align="center")
        ui.label(dial.move(0, 30), _("read correctly"), 14, theme.MUTED, align="center")
        ui.write(
            room,
            _("A refresh will help") if stale else _("Ready to train"),
            38,
            colour,
            True,
            "center",
            14,
        )
        ui.write(room, fit.advice, 20, align="center")
        refresh = self.app.to("calibrating.refresh")
        ui.put(
            footer, "right", _("Continue"), self.app.home, "plain" if stale else "primary", "next"
        )
        ui.put(
            footer, "right", _("Quick refresh"), refresh, "primary" if stale else "plain", "redo"
        )


class DecodersScreen(Screen):
    """Every decoder that the person has had, the newest first."""

    title = _("Calibrations")
    help = _(
        "Each calibration, refresh and spell of learning is kept here. If the arm has got worse, "
        "choose an earlier one."
    )

    def __init__(self, app: App) -> None:
        self.app = app

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        app, person = self.app, self.app.person
        words = (
            _("Choose the one to use. None is ever lost.")
            if person.decoders
            else _("There is none yet.")
        )
        ui.label(cut(body, "top", 32), words, colour=theme.MUTED)
        for cell, kept in ui.paged(body, "Decoders", person.decoders[::-1], 72):
            facts = [sentence(when(kept.made, time=True)), kept.recipe * person.researcher]
            facts += (
                []
                if kept.accuracy is None
                else [_("{share:.0%} read correctly", share=kept.accuracy)]
            )
            facts += [_("simulated")] * kept.simulated + [_("in use")] * (
                kept.file == person.decoder
            )
            kind = "chosen" if kept.file == person.decoder else "plain"
            ui.tile(
                cell,
                named(kept.how),
                join(facts, "  ·  "),
                partial(app.visit.go_back_to, kept.file),
                "sliders",
                kind,
            )
        for words, icon, screen in (
            (_("Quick check"), "check", "calibrating.check"),
            (_("Quick refresh"), "redo", "calibrating.refresh"),
            (_("Ask the coach"), "info", "coach"),
        ):
            ui.put(footer, "left", words, app.to(screen) if person.kept else None, icon=icon)
        ui.put(footer, "right", _("Done"), app.back, "primary")
