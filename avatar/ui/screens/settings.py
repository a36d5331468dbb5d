"""Language, text size, sound, and the researcher's view."""

from functools import partial
from typing import Any

from avatar.system.language import ENGLISH, language, languages, own_name
from avatar.system.speech import voice_command
from avatar.ui.app import App
from avatar.ui.frame.screen import Screen
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.layout import Box, cut, grid
from avatar.ui.toolkit.widgets import Ui
from decoders.phrases import _

TEXT_SIZES = {1.0: _("Normal"), 1.15: _("Large"), 1.3: _("Largest")}


def show(app: App) -> None:
    """Open the settings."""
    app.push(SettingsScreen(app))


class SettingsScreen(Screen):
    """The person's settings. Each change takes effect at once, and is stored."""

    title = _("Settings")
    help = _(
        "These settings are yours alone. Everything also grows with the window: F11 fills the "
        "screen. The researcher's view adds technical measures and choices."
    )

    def __init__(self, app: App) -> None:
        self.app = app
        self.languages = {code: own_name(code) for code in languages()}
        self.has_voice = voice_command(language()) is not None

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        app, person = self.app, self.app.person
        room = ui.card(body)
        ui.label(cut(room, "top", 28, 6), _("Language"), 19, bold=True)
        ui.options(
            cut(room, "top", 52, 4), self.languages, language(), partial(self._set, "language")
        )
        note = _("This is a machine translation, and may have mistakes.")
        ui.label(cut(room, "top", 24, 8), note if language() != ENGLISH else "", 15, theme.MUTED)
        ui.label(cut(room, "top", 28, 6), _("Text size"), 19, bold=True)
        ui.options(
            cut(room, "top", 52, 32), TEXT_SIZES, person.text_size, partial(self._set, "text_size")
        )
        switches = {
            "sound": _("Sound"),
            "speech": _("Speak the cues"),
            "researcher": _("Researcher's view"),
        }
        for cell, (key, words) in zip(
            grid(cut(room, "top", 56), 3, gap=8), switches.items(), strict=True
        ):
            ui.switch(cell, words, getattr(person, key), partial(self._set, key))
        if person.speech and not self.has_voice:
            ui.notice(room, _("This computer has no voice installed, so the cues stay silent."))
        ui.put(footer, "right", _("Done"), app.home, "primary", "check")
        ui.put(footer, "left", _("Rename or remove"), app.to("name"), icon="person")
        ui.put(footer, "left", _("Code for files"), app.to("exchange.code"), icon="lock")

    def _set(self, key: str, value: Any) -> None:
        self.app.remember(**{key: value})
        self.app.adopt(self.app.person)
