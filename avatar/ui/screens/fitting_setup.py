"""Setting up direct control: the way in for one or two electrodes, and its short calibration."""

import math
import time
from dataclasses import replace
from functools import partial

from avatar.arm.joints import REST_POSE
from avatar.arm.motions import find_motions
from avatar.sessions.people import KeptDecoder
from avatar.tasks.presets import load_protocol
from avatar.ui.app import App
from avatar.ui.figure import Figure
from avatar.ui.frame.screen import Screen
from avatar.ui.screens.look import limb_options
from avatar.ui.screens.pictures import Pictures
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.layout import Box, cut
from avatar.ui.toolkit.widgets import Ui
from decoders.direct.options import DirectOptions, parse, text_of
from decoders.kinds import kind_of
from decoders.phrases import _, join
from decoders.recording import REST

MOTIONS = ("hand close", "hand open")
CALIBRATED = _("Calibrated")


def show(app: App) -> None:
    """The second step of the set-up, which a device with one or two channels starts on."""
    app.push(ControlScreen(app))


def ready(app: App, in_set_up: bool = False) -> None:
    """What is about to be asked for. It is the last step of the set-up."""
    app.push(ReadyScreen(app, in_set_up))


def calibrate(app: App) -> None:
    """Record rest and each muscle, and go on to the fitting. A refusal changes nothing."""

    def ended(name: str) -> None:
        source = KeptDecoder(how=CALIBRATED, recipe=_recipe(app), calibrations=(name,))
        app.go("calibrating.train", source, partial(calibrate, app), then=kept)

    def kept() -> None:
        app.remember(motions=MOTIONS, prosthesis=app.person.prosthesis or "hand")
        app.go("fitting", measured=True)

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
    options = replace(
        parse(kept.recipe), sites=(), gain=DirectOptions.gain, on=(), full=DirectOptions.full
    )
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
        share = (1 + math.sin(2 * time.monotonic())) / 2
        pose = self._poses[0] + share * (self._poses[1] - self._poses[0])
        self._figure.draw(ui.surface, ui.rect(picture), pose)
        ui.round_off(picture)
        muscles = (
            (_("One muscle"), _("Each time you tense it, the hand closes or opens in turn.")),
            (_("Two muscles"), _("One closes the hand and one opens it, as in most prostheses.")),
        )[_sites(app) - 1]
        patterns = (_("Pattern recognition"), _("Choose motions, and the trainer learns each one."))
        if alone := _sites(app) == 1:
            patterns = (patterns[0], _("This needs more than one electrode."))
        tiles = ((True, *muscles, "wave"), (False, *patterns, "sliders"))
        for direct, title, detail, icon in tiles:
            cell = cut(body, "top", 96)
            look = "chosen" if direct == self.direct else "plain"
            choose = partial(setattr, self, "direct", direct) if direct or not alone else None
            ui.tile(cell, title, detail, choose, icon, look)
        room = ui.card(body)
        ui.label(cut(room, "top", 30, 4), _("Arm to train"), 17, bold=True)
        ui.options(cut(room, "top", 52, 16), sides, app.person.side, self._choose_side)
        ui.label(cut(room, "top", 30, 4), _("Where it ends"), 17, bold=True)
        limb_options(ui, cut(room, "top", 52), app, partial(self._choose_side, app.person.side))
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
        app.go("electrodes", app.to("signal.in_set_up", app.to("fitting_setup.ready", True)))


class ReadyScreen(Screen):
    """Says what the calibration will ask for."""

    title = _("Measure your muscles")
    step = 5
    help = _(
        "The trainer measures your rest, and how hard each muscle can tense without strain. That "
        "sets where the hand starts to move, which you can adjust afterwards."
    )

    def __init__(self, app: App, in_set_up: bool) -> None:
        self.app = app
        self.step *= in_set_up
        steps = [
            (REST, _("Rest your arm on the table, and let it go loose.")),
            ("hand close", _("To close, tense as if making a fist.")),
            ("hand open", _("To open, tense as if spreading your fingers.")),
        ]
        person = app.person
        self._pictures = Pictures(steps[: 1 + _sites(app)], REST_POSE, person.side, person.look)

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        self._pictures.draw(ui, body)
        ui.put(footer, "right", _("Start"), partial(calibrate, self.app), "primary", "play")
        between = _("Let go fully in between. If the hand is missing, tense as if it were there.")
        ui.write(footer, join([between, _("It takes 20 seconds at most.")]), 17, theme.MUTED)
