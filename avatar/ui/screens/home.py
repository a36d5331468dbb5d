"""A person's own screen: everything is one press away."""

from functools import partial

from avatar.engine.live import Engine
from avatar.tasks.presets import load_protocol
from avatar.ui import activities
from avatar.ui.app import App
from avatar.ui.frame.screen import Screen
from avatar.ui.screens.decoders import DecodersScreen
from avatar.ui.screens.name import ask_rename_or_remove
from avatar.ui.screens.plans import PlansScreen
from avatar.ui.screens.progress import show_progress
from avatar.ui.screens.results import after_task
from avatar.ui.screens.robot import RobotScreen
from avatar.ui.screens.signal import SignalScreen
from avatar.ui.screens.tests import TestsScreen
from avatar.ui.toolkit import sound, theme
from avatar.ui.toolkit.focus import Action
from avatar.ui.toolkit.layout import Box, cut, grid, pad
from avatar.ui.toolkit.widgets import Ui


class HomeScreen(Screen):
    help = (
        "Practise to get a feel for it, play to build skill, and take a test to measure it. "
        "Electrodes never sit in quite the same place twice, so on a new day start with Quick "
        "check. Set up changes the device or the motions, and calibrates from the start."
    )

    def __init__(self, app: App) -> None:
        self.app, self.title = app, f"Hello, {app.person.name}"

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        app = self.app
        if not app.person.kept:
            words = "Start by setting up: the trainer has to learn your muscles."
            ui.put(self._strip(ui, body, words), "right", "Start set-up", app.set_up, "primary")
        elif not app.checked:
            row = self._strip(
                ui, body, "Electrodes on again? See in 15 seconds whether they still fit."
            )
            ui.put(row, "right", "Quick refresh", partial(activities.refresh, app), icon="redo")
            ui.put(row, "right", "Quick check", partial(activities.check, app), icon="check")
        tiles: tuple[tuple[str, str, Action, str], ...] = (
            ("Practise", "The arm follows your muscles.", self._practise, "play"),
            ("Orchard", "A game: catch the falling fruit.", partial(self._game, "catch"), "ball"),
            ("Melody", "A game of rhythm and effort.", partial(self._game, "rhythm"), "music"),
            ("Plans", "Exercises from your therapist.", self._plans, "list"),
            ("Tests", "Measure your speed and control.", self._tests, "target"),
            ("Progress", "Your results, and reports.", partial(show_progress, app), "chart"),
        )
        for cell, (title, detail, action, icon) in zip(grid(body, 3, 2), tiles, strict=True):
            first = title == "Practise" and app.person.kept
            ui.tile(cell, title, detail, action, icon, "primary" if first else "plain")
        ui.put(footer, "left", "Set up", app.set_up, icon="person")
        ui.put(footer, "left", "Signal", self._signal if app.person.source else None, icon="wave")
        ui.put(footer, "left", "Decoders", lambda: app.push(DecodersScreen(app)), icon="sliders")
        ui.put(footer, "left", "Robot", lambda: app.push(RobotScreen(app)), icon="robot")
        ui.put(footer, "left", "Rename or remove", partial(ask_rename_or_remove, app), "quiet")
        ui.switch(cut(footer, "right", 140), "Sound", app.person.sound, self._sound)

    def _strip(self, ui: Ui, body: Box, words: str) -> Box:
        strip = cut(body, "top", 72)
        ui.panel(strip, theme.TEAL_PALE)
        ui.label(pad(strip, 20), words, colour=theme.TEAL_DARK, bold=True)
        return pad(strip, 12)

    def _practise(self) -> None:
        app, person = self.app, self.app.person

        def ended(engine: Engine) -> None:
            if app.person.proportional != person.proportional:
                self._practise()
            else:
                after_task(app, engine)

        settings = {"proportional": person.proportional, "adapt": person.learn}
        activities.play(app, load_protocol("practice").changed(**settings), ended)

    def _game(self, name: str) -> None:
        protocol = load_protocol(name).changed(adapt=self.app.person.learn)
        activities.play(self.app, protocol, partial(after_task, self.app))

    def _signal(self) -> None:
        app, other = self.app, self.app.other_device(self._signal)
        app.connect(app.person.source, lambda: app.push(SignalScreen(app, in_set_up=False)), other)

    def _tests(self) -> None:
        self.app.with_decoder(lambda decoder: self.app.push(TestsScreen(self.app, decoder)))

    def _plans(self) -> None:
        self.app.push(PlansScreen(self.app))

    def _sound(self, on: bool) -> None:
        self.app.remember(sound=on)
        sound.set_muted(not on)
