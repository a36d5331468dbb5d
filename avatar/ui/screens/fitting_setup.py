"""Setting up direct control: the way in for one or two electrodes, and its short calibration."""

import math
import time
from dataclasses import replace
from functools import partial

from avatar.arm.motions import find_motions
from avatar.sessions.people import KeptDecoder
from avatar.tasks.presets import load_protocol
from avatar.ui.app import App
from avatar.ui.figure import Figure
from avatar.ui.frame.screen import Screen
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.layout import Box, cut
from avatar.ui.toolkit.widgets import Ui
from decoders.direct.options import Options, parse, text_of
from decoders.kinds import kind_of
from decoders.phrases import _

MOTIONS = ("hand close", "hand open")
CALIBRATED = _("Calibrated")


def show(app: App) -> None:
    """The second step of the set-up, which a device with one or two channels starts on."""
    app.push(ControlScreen(app))


def ready(app: App) -> None:
    """The last step: what is about to be asked for."""
    app.push(ReadyScreen(app))


def calibrate(app: App) -> None:
    """Record rest and each muscle, and go on to the fitting. A refusal changes nothing."""

    def ended(name: str) -> None:
        source = KeptDecoder(how=CALIBRATED, recipe=_recipe(app), calibrations=(name,))
        app.go("calibrating.train", source, partial(calibrate, app), then=kept)

    def kept() -> None:
        app.remember(motions=MOTIONS, prosthesis=app.person.prosthesis or "hand")
        app.go("fitting")

    def begin() -> None:
        app.go("calibrating.record", load_protocol("direct"), MOTIONS[: _sites(app)], ended)

    begin() if app.connection else app.with_device(begin)


def _sites(app: App) -> int:
    assert app.connection
    return min(len(app.connection.info.channels), 2)


def _recipe(app: App) -> str:
    """The person's rules stay. Gains and thresholds made up for the old range, and start afresh."""
    kept = app.person.kept
    if not kept or kind_of(kept.recipe) != "direct":
        return "direct"
    options = replace(parse(kept.recipe), sites=(), gain=Options.gain, on=(), full=Options.full)
    if _sites(app) == 1 and options.switch == "cocontraction":
        options = replace(options, switch="double")
    return text_of(options)


class ControlScreen(Screen):
    """Offers direct control first, as most such prostheses have it."""

    title = _("Choose how to control the hand")
    step = 2
    animated = True
    help = _(
        "Most prostheses are worked by one or two muscles, each with its own electrode. Pattern "
        "recognition tells more motions apart, and works best with four electrodes or more."
    )

    def __init__(self, app: App) -> None:
        self.app, self.direct = app, True
        self._poses = [motion.pose for motion in find_motions(MOTIONS)]
        self._choose_side(app.person.side)

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        app = self.app
        sides = {"left": _("Left arm"), "right": _("Right arm")}
        picture = cut(body, "right", round(body.width * 0.42))
        ui.options(cut(picture, "top", 48, 8), sides, app.person.side, self._choose_side)
        share = (1 + math.sin(2 * time.monotonic())) / 2
        pose = self._poses[0] + share * (self._poses[1] - self._poses[0])
        self._figure.draw(ui.surface, ui.rect(picture), pose)
        ui.round_off(picture)
        muscles = (
            (_("One muscle"), _("Each time you tense it, the hand closes or opens in turn.")),
            (_("Two muscles"), _("One closes the hand and one opens it, as in most prostheses.")),
        )[_sites(app) - 1]
        patterns = (_("Pattern recognition"), _("Choose motions, and the trainer learns each one."))
        tiles = ((True, *muscles, "wave"), (False, *patterns, "sliders"))
        for direct, title, detail, icon in tiles:
            cell = cut(body, "top", 110)
            look = "chosen" if direct == self.direct else "plain"
            ui.tile(cell, title, detail, partial(setattr, self, "direct", direct), icon, look)
        ui.put(footer, "right", _("Next"), self._next, "primary", "next")

    def _choose_side(self, side: str) -> None:
        self.app.remember(side=side)
        self._figure = Figure(side, self._poses, look=self.app.person.look)

    def _next(self) -> None:
        app = self.app
        if not self.direct:
            app.go("motions.choose")
            return
        app.remember(motions=MOTIONS)
        app.go("electrodes", app.to("signal.in_set_up", app.to("fitting_setup.ready")))


class ReadyScreen(Screen):
    """Says what the calibration will ask for."""

    title = _("Measure your muscles")
    step = 5
    help = _(
        "The trainer measures your rest, and how hard each muscle can tense without strain. That "
        "sets where the hand starts to move, which you can adjust afterwards."
    )

    def __init__(self, app: App) -> None:
        self.app = app

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        steps = [
            _("Rest your arm on the table, and let it go loose."),
            _("When asked to close, tense as if making a fist, as hard as is comfortable."),
            _("When asked to open, tense as if spreading your fingers wide."),
            _("Let go fully in between. If the hand is missing, tense as if it were there."),
        ]
        if _sites(self.app) == 1:
            del steps[2]
        room = ui.card(body, _("Before you start"))
        for number, words in enumerate(steps, 1):
            row = cut(room, "top", 84, 4).move(0, 20)
            spot = cut(cut(row, "left", 44, 18), "top", 44)
            ui.dot(spot.center, 22, theme.TEAL_PALE)
            ui.label(spot, str(number), 22, theme.TEAL_DARK, True, "center")
            ui.write(row.move(0, 6), words, 24)
        ui.put(footer, "right", _("Start"), partial(calibrate, self.app), "primary", "play")
        ui.label(footer, _("It takes 20 seconds at most."), colour=theme.MUTED)
