"""The rules of direct control: switching, speed, and who wins."""

from functools import partial

from avatar.tasks.signals.sites import gesture_hint
from avatar.ui.app import App
from avatar.ui.frame.screen import Screen
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.layout import Box, cut
from avatar.ui.toolkit.widgets import Ui
from avatar.workflows.adjusting import direct_decoder, keep_adjusted
from decoders.phrases import _

_GESTURES = {
    "none": _("No switching"),
    "cocontraction": _("Tense both"),
    "double": _("Twitch twice"),
    "hold": _("Hold open"),
}
_SPEEDS = {"proportional": _("Follows my effort"), "digital": _("Always the same")}
_RULES = {"strongest": _("The stronger one wins"), "first": _("The first one wins")}
_ONE_SITE = {"alternate": _("Closes and opens in turn"), "closes": _("Opens; it closes by itself")}


def show(app: App) -> None:
    """Choose the rules, for someone whose direct decoder is loaded."""
    app.push(RulesScreen(app))


class RulesScreen(Screen):
    """A row of choices for each rule. Changes are kept on leaving."""

    title = _("How the muscles work the hand")
    help = _(
        "Set these as your own prosthesis has them. A switch takes the muscles on to the next "
        "joint or grip. Holding open lets go of whatever the hand holds."
    )

    def __init__(self, app: App) -> None:
        self.app = app

    def enter(self) -> None:
        self.decoder = direct_decoder(self.app.visit)

    def leave(self) -> None:
        keep_adjusted(self.app.visit, self.decoder)

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        app, room, two = self.app, ui.card(body), len(self.decoder.controls.sites) == 2
        gestures = {key: words for key, words in _GESTURES.items() if two or key != "cocontraction"}
        rows = (
            ("switch", _("Switching to the next joint or grip"), gestures),
            ("speed", _("The hand's speed"), _SPEEDS),
            ("rule", _("When both muscles tense"), _RULES)
            if two
            else ("one_site", _("Tensing the muscle"), _ONE_SITE),
        )
        for key, words, choices in rows:
            title = cut(room, "top", 36, 6)
            ui.label(title, words, 19, bold=True)
            if key == "switch":
                ui.label(title, gesture_hint(self.decoder.controls), 17, theme.MUTED, align="right")
            chosen = getattr(self.decoder.options, key)
            ui.options(cut(room, "top", 60, 26), choices, chosen, partial(self._choose, key))
        ui.put(footer, "right", _("Done"), app.back, "primary", "check")
        ui.put(footer, "left", _("Measure again"), app.to("fitting_setup.ready"), icon="redo")
        if two:
            ui.put(footer, "left", _("Swap the muscles"), self._swap)

    def _choose(self, key: str, value: str) -> None:
        self.decoder = self.decoder.adjusted(**{key: value})

    def _swap(self) -> None:
        self.decoder = self.decoder.swapped()
        self.app.back()
