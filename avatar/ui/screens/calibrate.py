"""Choosing how to calibrate."""

from functools import partial

from msgspec.structs import replace

from avatar.arm.motions import find_motions
from avatar.arm.repertoire import Repertoire
from avatar.tasks.calibration import CalibrationTask
from avatar.tasks.presets import load_protocol
from avatar.tasks.protocol import Protocol
from avatar.ui.app import App
from avatar.ui.frame.screen import Screen
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.layout import Box, cut
from avatar.ui.toolkit.text import minutes
from avatar.ui.toolkit.widgets import Ui

STYLES = (
    ("quick", "Quick", "Three steady repetitions. Enough for most people."),
    ("antuvan", "Thorough", "Ten repetitions, with longer rests between motions."),
    ("khadivi", "Three efforts", "A maximum, then gentle, medium and firm."),
    ("ramps", "Ramps", "Each repetition grows from gentle to firm."),
)
_ADVICE = (
    "Sit as you will sit when you train.",
    "Move when the avatar moves, and hold until the ring is full.",
    "If the hand is missing or will not move, tense as if it did.",
    "Use a firm but comfortable effort, and let go fully in between.",
)


def show(app: App) -> None:
    """The last step of the set-up."""
    app.push(CalibrateScreen(app))


class CalibrateScreen(Screen):
    title = "Calibrate"
    step = 5
    help = (
        "The trainer learns what each motion looks like in your muscles. Three efforts and Ramps "
        "also teach it gentle and firm contractions, which helps where effort sets the speed. "
        "Two joints at once works out combined motions from the single ones."
    )

    def __init__(self, app: App) -> None:
        self.app = app

    def enter(self) -> None:
        person = self.app.person
        self.presets = {name: load_protocol(name).calibration for name, *_ in STYLES}
        self.pairs = len(Repertoire(find_motions(person.motions, person.motion_set)).pairs())
        if self.pairs < 2:
            self.app.remember(simultaneous=False)

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        app, settings = self.app, self.app.person.calibration
        room = ui.card(cut(body, "right", 420), "Before you start")
        for name, title, detail in STYLES:
            preset = self.presets[name]
            same = (
                replace(settings, repetitions=preset.repetitions, maximum=preset.maximum) == preset
            )
            choose = partial(app.remember, calibration=preset)
            ui.tile(
                cut(body, "top", 72, 8), title, detail, choose, kind="chosen" if same else "plain"
            )
        if self.pairs >= 2:
            words, on = "Two joints at once, from single motions", app.person.simultaneous
            ui.switch(cut(body, "top", 50, 8), words, on, lambda on: app.remember(simultaneous=on))
        words = "Start each motion with a maximum contraction"
        ui.switch(
            cut(body, "top", 50, 8), words, settings.maximum, lambda on: self._set(maximum=on)
        )
        steps = range(max(2, len(settings.efforts)), 21)
        ui.stepper(
            cut(body, "top", 48),
            "Repetitions of each motion",
            settings.repetitions,
            steps,
            lambda n: self._set(repetitions=n),
        )
        for number, words in enumerate(_ADVICE, 1):
            row = cut(room, "top", 70, 4).move(0, 12)
            spot = cut(cut(row, "left", 36, 14), "top", 36)
            ui.dot(spot.center, 18, theme.TEAL_PALE)
            ui.label(spot, str(number), 18, theme.TEAL_DARK, True, "center")
            ui.write(row.move(0, 4), words, 19)
        if app.connection and not app.connection.info.live:
            ui.notice(room, "With no device, this runs by itself as a time-lapse.", "info")
        ui.put(footer, "right", "Start", app.to("calibrating"), "primary", "play")
        length = minutes(
            CalibrationTask.length_s(Protocol(motions=app.person.motions, calibration=settings))
        )
        ui.label(footer, f"About {length}. You can pause at any time.", colour=theme.MUTED)

    def _set(self, **values: object) -> None:
        self.app.remember(calibration=replace(self.app.person.calibration, **values))
