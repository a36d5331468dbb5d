"""Setting up direct control: the way in for one or two electrodes, and its short calibration."""

import math
import time
from functools import partial

from avatar.arm.joints import REST_POSE
from avatar.arm.motions import find_motions
from avatar.sessions.people import KeptDecoder
from avatar.tasks.presets import load_protocol
from avatar.ui.app import App
from avatar.ui.figure import Figure
from avatar.ui.frame.screen import Screen
from avatar.ui.screens.calibrating import CALIBRATED
from avatar.ui.screens.look import SIDES, limb_options
from avatar.ui.screens.pictures import Pictures
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.layout import Box, cut
from avatar.ui.toolkit.widgets import Ui
from avatar.workflows.adjusting import recipe_for_measuring
from decoders.phrases import _, join
from decoders.recording import REST

MOTIONS = ("hand close", "hand open")


def show(app: App) -> None:
    """Open the second step of the set-up, which a device with one or two channels starts on."""
    app.push(ControlScreen(app))


def ready(app: App, in_set_up: bool = False) -> None:
    """Show what the measuring will ask for. It is the last step of the set-up."""
    app.push(ReadyScreen(app, in_set_up))


def calibrate(app: App) -> None:
    """Record rest and each muscle, and go on to the fitting. A refusal changes nothing."""

    def ended(name: str) -> None:
        recipe = recipe_for_measuring(app.visit, _sites(app))
        source = KeptDecoder(how=CALIBRATED, recipe=recipe, calibrations=(name,))
        app.go("calibrating.train", source, partial(calibrate, app), then=kept)

    def kept() -> None:
        app.remember(motions=MOTIONS, prosthesis=app.person.prosthesis or "hand")
        app.go("fitting", measured=True)

    def begin() -> None:
        app.go("calibrating.record", load_protocol("direct"), MOTIONS[: _sites(app)], ended)

    app.with_any_device(begin)


def _sites(app: App) -> int:
    assert app.connection
    return min(len(app.connection.info.channels), 2)


class ControlScreen(Screen):
    """The choice of control and of the arm. Direct control leads, as in most prostheses."""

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
        ui.options(cut(room, "top", 52, 16), SIDES, app.person.side, self._choose_side)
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
    """Pictures of what the calibration will ask for."""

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
