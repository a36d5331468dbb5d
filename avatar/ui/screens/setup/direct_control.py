"""Setting up direct control: its short calibration, and its rules for switching and speed."""

import math
import time
from functools import partial

from avatar.arm.joints import REST_POSE
from avatar.arm.motions import find_motions
from avatar.clinic.people import KeptDecoder
from avatar.tasks.presets import load_protocol
from avatar.tasks.site_training import gesture_hint
from avatar.ui import routes
from avatar.ui.app import App
from avatar.ui.frame.screen import Screen
from avatar.ui.render.figure import Figure
from avatar.ui.screens.setup.appearance import SIDES, limb_options
from avatar.ui.screens.setup.calibration import CALIBRATED
from avatar.ui.screens.setup.motions import Pictures
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.canvas import Box, cut
from avatar.ui.toolkit.widgets import Ui
from avatar.workflows.thresholds import direct_decoder, keep_adjusted, recipe_for_measuring
from decoders.phrases import _, join
from decoders.recording import REST

_GESTURES = {
    "none": _("No switching"),
    "cocontraction": _("Tense both"),
    "double": _("Twitch twice"),
    "hold": _("Hold open"),
}
_SPEEDS = {"proportional": _("Follows my effort"), "digital": _("Always the same")}
_RULES = {"strongest": _("The stronger one wins"), "first": _("The first one wins")}
_ONE_SITE = {"alternate": _("Closes and opens in turn"), "closes": _("Opens; it closes by itself")}


def show_direct_options(app: App) -> None:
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
        ui.put(footer, "left", _("Measure again"), app.to(routes.calibrate_sites), icon="redo")
        if two:
            ui.put(footer, "left", _("Swap the muscles"), self._swap)

    def _choose(self, key: str, value: str) -> None:
        self.decoder = self.decoder.adjusted(**{key: value})

    def _swap(self) -> None:
        self.decoder = self.decoder.swapped()
        self.app.back()


MOTIONS = ("hand close", "hand open")


def set_up_direct(app: App) -> None:
    """Open the second step of the set-up, which a device with one or two channels starts on."""
    app.push(ControlScreen(app))


def calibrate_sites(app: App, in_set_up: bool = False) -> None:
    """Show what the measuring will ask for. It is the last step of the set-up."""
    app.push(ReadyScreen(app, in_set_up))


def calibrate(app: App) -> None:
    """Record rest and each muscle, and go on to the fitting. A refusal changes nothing."""

    def ended(name: str) -> None:
        recipe = recipe_for_measuring(app.visit, _sites(app))
        source = KeptDecoder(how=CALIBRATED, recipe=recipe, calibrations=(name,))
        app.go(routes.train_decoder, source, partial(calibrate, app), then=kept)

    def kept() -> None:
        app.remember(motions=MOTIONS, prosthesis=app.person.prosthesis or "hand")
        app.go(routes.show_thresholds, measured=True)

    def begin() -> None:
        app.go(routes.record_calibration, load_protocol("direct"), MOTIONS[: _sites(app)], ended)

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
            app.go(routes.choose_motions)
            return
        app.remember(motions=MOTIONS)
        app.go(
            routes.show_electrodes,
            app.to(routes.check_signal_in_set_up, app.to(routes.calibrate_sites, True)),
        )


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
