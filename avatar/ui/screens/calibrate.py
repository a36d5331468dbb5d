"""Choosing how to calibrate."""

from functools import partial

from msgspec.structs import replace

from avatar.arm.motions import find_motions
from avatar.arm.repertoire import Repertoire
from avatar.tasks.calibration import POSITIONS, CalibrationTask
from avatar.tasks.presets import load_protocol
from avatar.tasks.protocol import STANDARD_CALIBRATION, TaskProtocol
from avatar.ui.app import App
from avatar.ui.frame.screen import Screen
from avatar.ui.screens.pictures import Pictures
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.layout import Box, cut
from avatar.ui.toolkit.widgets import Ui
from avatar.ui.toolkit.words import minutes
from decoders.phrases import _

STYLES = (
    ("standard", _("Standard"), _("Each repetition grows from gentle to firm. Best for most.")),
    ("quick", _("Steady"), _("Three repetitions at one effort.")),
    ("antuvan", _("Thorough"), _("Ten repetitions, with longer rests between motions.")),
    ("khadivi", _("Three efforts"), _("A maximum, then gentle, medium and firm.")),
)


def show(app: App) -> None:
    """Open the last step of the set-up."""
    app.push(CalibrateScreen(app))


class CalibrateScreen(Screen):
    """What to do, in pictures, beside the choice of how thorough to be."""

    title = _("Calibrate")
    step = 5
    help = _(
        "The trainer learns what each motion looks like in your muscles. Standard and Three "
        "efforts teach it gentle and firm contractions too, so that it hears you when you go "
        "gently. Two joints at once works out combined motions from the single ones. Three arm "
        "positions keeps your motions working when you reach. Everyday movement teaches the arm "
        "to stay still while you walk or type."
    )

    def __init__(self, app: App) -> None:
        self.app = app
        self.step *= bool(app.screen.step)  # it can also be reached from Home

    def enter(self) -> None:
        person = self.app.person
        self.presets = {name: load_protocol(name).calibration for name, *_words in STYLES}
        motions = find_motions(person.motions, person.motion_set)
        self.pairs = len(Repertoire(motions).pairs())
        steps = CalibrationTask.about.pictures
        self.pictures = Pictures(steps, motions[0].pose, person.side, person.look)
        if self.pairs < 2:
            self.app.remember(simultaneous=False)

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        app, settings = self.app, self.app.person.calibration
        room = cut(body, "left", 440)
        extras = {"positions": settings.positions, "everyday_s": settings.everyday_s}
        for name, title, detail in STYLES:
            preset = replace(self.presets[name], **extras)
            same = (
                replace(settings, repetitions=preset.repetitions, maximum=preset.maximum) == preset
            )
            choose = partial(app.remember, calibration=preset)
            ui.tile(
                cut(body, "top", 68, 6), title, detail, choose, kind="chosen" if same else "plain"
            )
        switches = [
            (_("Maximum first"), settings.maximum, lambda on: self._set(maximum=on)),
            (_("Three arm positions"), settings.positions, self._set_positions),
            (_("Everyday movement"), bool(settings.everyday_s), self._set_everyday),
        ]
        if self.pairs >= 2:
            on = app.person.simultaneous
            switches.append((_("Two joints at once"), on, lambda on: app.remember(simultaneous=on)))
        for first in range(0, len(switches), 2):
            row = cut(body, "top", 50, 8)
            width = (row.width - 8) // 2
            for words, on, change in switches[first : first + 2]:
                ui.switch(cut(row, "left", width, 8), words, on, change)
        steps = range(max(2, len(settings.efforts), len(POSITIONS) * settings.positions), 21)
        ui.stepper(
            cut(body, "top", 48),
            _("Repetitions of each motion"),
            settings.repetitions,
            steps,
            lambda n: self._set(repetitions=n),
        )
        self.pictures.draw(ui, room, across=False)
        ui.put(footer, "right", _("Start"), app.to("calibrating"), "primary", "play")
        length = minutes(
            CalibrationTask.length_s(TaskProtocol(motions=app.person.motions, calibration=settings))
        )
        ui.label(
            footer,
            _("About {length}. You can pause at any time.", length=length),
            colour=theme.MUTED,
        )

    def _set(self, **values: object) -> None:
        self.app.remember(calibration=replace(self.app.person.calibration, **values))

    def _set_positions(self, on: bool) -> None:
        least = len(POSITIONS) * on
        self._set(positions=on, repetitions=max(self.app.person.calibration.repetitions, least))

    def _set_everyday(self, on: bool) -> None:
        self._set(everyday_s=STANDARD_CALIBRATION.everyday_s * on)
