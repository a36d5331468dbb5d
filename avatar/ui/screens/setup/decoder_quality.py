"""The coach's view of each motion, and the way back to an earlier decoder."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING

from avatar.clinic.people import recorded
from avatar.ui import routes
from avatar.ui.app import App
from avatar.ui.frame.screen import Screen
from avatar.ui.scenes import plots
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.canvas import Box, cut, pad
from avatar.ui.toolkit.widgets import Ui, listed, when
from decoders.coaching import Advice, coach, word_for
from decoders.phrases import _, join, named, ngettext, sentence

if TYPE_CHECKING:
    pass

MOST_TIPS = 3
_LOOKS = {
    "good": ("good", theme.TEAL, _("Good")),
    "fair": ("warn", theme.AMBER, _("Fair")),
    "poor": ("bad", theme.RED, _("Poor")),
}


def show_coach(app: App, confusion: Mapping[tuple[str, str], int] | None = None) -> None:
    """Rate the calibration; with a test's `confusion`, also how each motion was read."""

    def work() -> Advice:
        kept = app.person.kept
        assert kept
        return coach(recorded(app.person, kept.calibrations + kept.refreshes), confusion)

    tested = confusion is not None
    app.start(_("Rating each motion…"), work, lambda a: app.home(CoachScreen(app, a, tested)))


class CoachScreen(Screen):
    """A rating for each motion, beside advice on the two that are most alike."""

    help = _(
        "A motion is good when its muscle pattern is far from every other and the same each time. "
        "After a test, the rating also counts how often it was read correctly. Recording a weak "
        "motion again takes only a moment, and leaves the others as they are."
    )

    def __init__(self, app: App, advice: Advice, tested: bool) -> None:
        self.app, self.advice = app, advice
        self.title = _("Your coach") if tested else _("How good is the calibration?")
        kept = app.person.kept
        self.accuracy = kept.accuracy if kept and not tested else None

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        advice = self.advice
        room = ui.card(cut(body, "right", 440))
        if self.accuracy is not None:
            row = cut(room, "top", 72, 14)
            ui.label(
                cut(row, "left", 140),
                f"{self.accuracy:.0%}",
                54,
                _LOOKS[word_for(self.accuracy)][1],
                True,
            )
            ui.write(
                pad(row, 0, 12),
                _("of your motions were read correctly"),
                17,
                theme.MUTED,
            )
        ui.write(
            room, _("Most confused") if advice.redo else _("Most alike"), 16, theme.MUTED, gap=2
        )
        ui.write(
            room,
            sentence(
                _(
                    "{one} and {other}",
                    one=named(advice.confused[0]),
                    other=named(advice.confused[1]),
                )
            ),
            21,
            bold=True,
            gap=16,
        )
        ui.write(room, _("What to try") if advice.redo else _("Advice"), 16, theme.MUTED, gap=4)
        for tip in advice.tips[:MOST_TIPS]:
            ui.write(room, tip, 17, gap=10)
        under_advice, room = room, ui.card(body, _("Each motion"))
        height = max(48, min(68, room.height // len(advice.ratings) - 4))
        for row, rating in ui.paged(room, "Ratings", advice.ratings, height, gap=4):
            tone, colour, word = _LOOKS[rating.word]
            ui.badge(cut(row, "right", 120), "right", word, tone)
            row = pad(row, 0, (height - 42) / 2)
            ui.label(cut(row, "top", 26, 4), sentence(named(rating.motion)), bold=True)
            ui.bar(cut(row, "top", 10), rating.score, colour)
        cut(room, "top", len(advice.ratings) * (height + 4))
        self._patterns(ui, max(room, under_advice, key=lambda box: box.height))
        self._buttons(ui, footer)

    def _buttons(self, ui: Ui, footer: Box) -> None:
        """Recording again leads where it is advised, and is offered for a motion that is fair."""
        redo = self.advice.redo
        ui.put(
            footer, "right", _("Continue"), self.app.home, "plain" if redo else "primary", "next"
        )
        if motions := redo or tuple(r.motion for r in self.advice.ratings if r.word == "fair"):
            again = self.app.to(routes.record_again, motions)
            words = ngettext(
                "Record {count} motion again", "Record {count} motions again", len(motions)
            )
            ui.put(footer, "left", words, again, "primary" if redo else "plain", "redo")
            names = listed(ui, motions, footer.width - 12, 16)
            ui.label(pad(footer, 6, 0), sentence(names), 16, theme.MUTED)

    def _patterns(self, ui: Ui, room: Box) -> None:
        """Draw the two closest patterns, one over the other, where there is room."""
        decoder, (first, second) = self.app.decoder, self.advice.confused
        if decoder and room.height > 170 and {first, second} <= set(decoder.motions):
            one, other = (
                (_("Bold"), _("Shaded"))
                if len(decoder.channels) > 2
                else (_("Bar"), _("Large mark"))
            )
            legend = join(
                [join([one, named(first)], ": "), join([other, named(second)], ": ")], "  ·  "
            )
            ui.label(cut(room, "bottom", 20, 6), legend, 14, theme.MUTED, align="center")
            bold, shaded = map(decoder.motions.index, (first, second))
            plots.spider(ui, room, decoder.patterns, shaded, decoder.patterns[bold], others=False)


def show_decoders(app: App) -> None:
    """Open the list of the person's decoders."""
    app.push(DecodersScreen(app))


class DecodersScreen(Screen):
    """Every decoder that the person has had, the newest first."""

    title = _("Calibrations")
    help = _(
        "Each calibration, warm-up and spell of learning is kept here. If the arm has got worse, "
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
        for words, icon, route in (
            (_("Warm up"), "redo", routes.warm_up),
            (_("Calibrate"), "target", routes.calibrate_for_device),
            (_("Ask the coach"), "info", routes.show_coach),
        ):
            ui.put(footer, "left", words, app.to(route) if person.kept else None, icon=icon)
        ui.put(footer, "right", _("Done"), app.back, "primary")
