"""Menus of large tiles, the menu of what is set up once, and the app's settings."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

from avatar.base.language import ENGLISH, language, languages, own_name
from avatar.base.platform import voice_command
from avatar.tasks.registry import TASKS
from avatar.ui import routes
from avatar.ui.app import App
from avatar.ui.frame.screen import Screen
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.canvas import Box, cut, grid
from avatar.ui.toolkit.widgets import Action, Ui
from decoders.phrases import _

COLUMNS = 3


class Entry(NamedTuple):
    """One tile. Without an action it is greyed out."""

    title: str
    detail: str
    action: Action | None
    icon: str


def task_entry(app: App, name: str) -> Entry:
    """A tile that starts a task with its usual settings."""
    task = TASKS[name].about
    return Entry(task.title, task.summary, app.to(routes.play_task, name), task.icon)


def draw_tiles(ui: Ui, body: Box, entries: Sequence[Entry], lead: bool = False) -> None:
    """Fill `body` with tiles. With `lead`, the first stands out as the usual choice."""
    cells = grid(body, COLUMNS, max(2, -(-len(entries) // COLUMNS)))
    for index, (cell, entry) in enumerate(zip(cells, entries, strict=False)):
        ui.tile(cell, *entry, "primary" if lead and not index else "plain")


class MenuScreen(Screen):
    """A screen that is nothing but tiles."""

    def __init__(self, title: str, help: str, entries: Sequence[Entry]) -> None:
        self.title, self.help, self.entries = title, help, entries

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        draw_tiles(ui, body.union(footer), self.entries)


def show_setup_menu(app: App) -> None:
    """Open the menu."""
    person = app.person
    signal = app.to(routes.show_signal) if person.source else None
    entries = [
        Entry(
            _("Set up"), _("Choose a device, and start afresh."), app.to(routes.show_device), "wave"
        ),
        Entry(
            _("Prosthesis"),
            _("The kind that you will wear."),
            app.to(routes.show_prosthesis),
            "hand",
        ),
        Entry(_("Avatar"), _("Make it look like you."), app.to(routes.show_appearance), "person"),
        Entry(
            _("Sensitivity"),
            _("How hard you have to tense."),
            app.to(routes.show_thresholds),
            "sliders",
        )
        if app.visit.has_thresholds
        else Entry(_("Signal"), _("See each electrode live."), signal, "sliders"),
        Entry(
            _("Calibrations"), _("Go back to an earlier one."), app.to(routes.show_decoders), "redo"
        ),
        Entry(_("Robot"), _("A real arm that follows yours."), app.to(routes.show_robot), "robot"),
    ]
    help = _("These are set once, and remembered. Nothing that you have recorded is lost.")
    app.push(MenuScreen(_("My arm"), help, entries))


def calibrate_for_device(app: App) -> None:
    """Calibrate again, with the same device and motions."""
    route = routes.recalibrate_sites if app.visit.has_thresholds else routes.choose_calibration
    app.with_device(app.to(route))


TEXT_SIZES = {1.0: _("Normal"), 1.15: _("Large"), 1.3: _("Largest")}


def show_settings(app: App) -> None:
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
            "free_hand": _("Steer with the mouse"),
            "researcher": _("Researcher's view"),
        }
        for cell, (key, words) in zip(
            grid(cut(room, "top", 104), 2, 2, 8), switches.items(), strict=True
        ):
            ui.switch(cell, words, getattr(person, key), partial(self._set, key))
        if person.speech and not self.has_voice:
            ui.notice(room, _("This computer has no voice installed, so the cues stay silent."))
        ui.put(footer, "right", _("Done"), app.home, "primary", "check")
        ui.put(footer, "left", _("Rename or remove"), app.to(routes.show_name), icon="person")
        ui.put(footer, "left", _("Code for files"), app.to(routes.show_code), icon="lock")

    def _set(self, key: str, value: Any) -> None:
        self.app.remember(**{key: value})
        self.app.adopt(self.app.person)
