"""A person's own screen: everything is one press away."""

from avatar.tasks.presets import presets_of_kind
from avatar.tasks.registry import TASKS
from avatar.ui.app import App
from avatar.ui.frame.screen import Screen
from avatar.ui.screens.robot import RobotScreen
from avatar.ui.toolkit import sound, theme
from avatar.ui.toolkit.layout import Box, cut, grid, pad
from avatar.ui.toolkit.widgets import Ui


def show(app: App, *above: Screen) -> None:
    """Home, over the list of people, with any other screens over it."""
    app.show(app.stack[0], HomeScreen(app), *above)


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
        if app.visit.unsaved:
            ui.notice(body, app.visit.unsaved.plain)
        elif not app.person.kept:
            words = "Start by setting up: the trainer has to learn your muscles."
            ui.put(
                self._strip(ui, body, words), "right", "Start set-up", app.to("device"), "primary"
            )
        elif not app.visit.checked:
            row = self._strip(
                ui, body, "Electrodes on again? See in 15 seconds whether they still fit."
            )
            ui.put(row, "right", "Quick refresh", app.to("calibrating.refresh"), icon="redo")
            ui.put(row, "right", "Quick check", app.to("calibrating.check"), icon="check")
        games = [
            (TASKS[name].about, app.to("playing.task", name)) for name in presets_of_kind("game")
        ]
        tiles = (
            ("Practise", "The arm follows your muscles.", app.to("playing.practice"), "play"),
            *(
                (game.title.removesuffix(" game"), game.summary, play, game.icon)
                for game, play in games
            ),
            ("Plans", "Exercises from your therapist.", app.to("plans"), "list"),
            ("Tests", "Measure your speed and control.", app.to("tests"), "target"),
            ("Progress", "Your results, and reports.", app.to("progress"), "chart"),
        )
        for cell, (title, detail, action, icon) in zip(
            grid(body, -(-len(tiles) // 2), 2), tiles, strict=False
        ):
            first = title == "Practise" and app.person.kept
            ui.tile(cell, title, detail, action, icon, "primary" if first else "plain")
        ui.put(footer, "left", "Set up", app.to("device"), icon="person")
        ui.put(
            footer, "left", "Signal", app.to("signal") if app.person.source else None, icon="wave"
        )
        ui.put(footer, "left", "Decoders", app.to("decoders"), icon="sliders")
        ui.put(footer, "left", "Robot", lambda: app.push(RobotScreen(app)), icon="robot")
        ui.put(footer, "left", "Rename or remove", app.to("name"), "quiet")
        ui.switch(cut(footer, "right", 140), "Sound", app.person.sound, self._sound)

    def _strip(self, ui: Ui, body: Box, words: str) -> Box:
        strip = cut(body, "top", 72)
        ui.panel(strip, theme.TEAL_PALE)
        ui.label(pad(strip, 20), words, colour=theme.TEAL_DARK, bold=True)
        return pad(strip, 12)

    def _sound(self, on: bool) -> None:
        self.app.remember(sound=on)
        sound.set_muted(not on)
