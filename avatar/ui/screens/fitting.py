"""Fitting direct control: live traces, thresholds, the hand, and a cure for whatever is amiss."""

from functools import partial

import pygame

from avatar.arm.motions import find_motions
from avatar.arm.table_scene import TableScene
from avatar.engine.snapshot import Snapshot
from avatar.ui.app import App
from avatar.ui.figure import Figure
from avatar.ui.frame.keypad import Keypad
from avatar.ui.frame.screen import Screen
from avatar.ui.scenes.table.sounds import TableSounds
from avatar.ui.scenes.words import stall_banner
from avatar.ui.screens.fitting_advice import draw_advice
from avatar.ui.screens.fitting_traces import Traces
from avatar.ui.toolkit.layout import Box, cut, pad
from avatar.ui.toolkit.widgets import Ui
from avatar.workflows.adjusting import FittingRun, direct_decoder, keep_adjusted
from avatar.workflows.fitting import with_site
from decoders.direct.decoder import DirectDecoder
from decoders.phrases import _


def show(app: App, checking: bool = False, measured: bool = False) -> None:
    """Open the fitting. Someone who has no direct control yet is offered its calibration.

    When the muscles have just been `measured`, it leads on to picking things up.
    """

    def offer() -> None:
        words = _(
            "With direct control, one muscle closes the hand and another opens it, as in most "
            "prostheses. Setting it up takes 20 seconds. Your earlier calibrations are kept."
        )
        begin = partial(again, app)
        app.tell(_("Set up direct control?"), words, (_("Set it up"), begin), (_("Not now"), None))

    def loaded() -> None:
        if app.visit.has_thresholds:
            app.ready(lambda: app.home(FittingScreen(app, checking, measured)))
        else:
            offer()

    app.with_decoder(loaded) if app.person.kept else app.go("device")


def again(app: App) -> None:
    """Measure rest and each muscle again."""
    app.with_device(app.to("fitting_setup.ready"))


class FittingScreen(Screen):
    """A trace for each muscle beside the hand. Changes act at once, and are kept on leaving."""

    title = _("Adjust the muscles")
    animated = True
    help = _(
        "Each trace is one muscle. The hand starts to move when a trace passes its lower line, and "
        "reaches full speed at the upper one. Drag the lines, or use the buttons. Put the lower "
        "line just above your rest, and the upper one at a firm but easy effort. Check asks for "
        "each muscle in turn, and says if anything is amiss."
    )

    def __init__(self, app: App, checking: bool = False, measured: bool = False) -> None:
        self.app, self._check_first, self._measured = app, checking, measured
        poses = [m.pose for m in find_motions(["hand open", "hand close", "pronation"])]
        self.figure = Figure(app.person.side, poses, look=app.person.look)
        self.figure.holds = False

    def enter(self) -> None:
        self._first = direct_decoder(self.app.visit)
        self._start(self._first, self._check_first)
        self._check_first = False

    def leave(self) -> None:
        self._stop()
        keep_adjusted(self.app.visit, self.run.decoder)

    def shown(self) -> None:
        self.run.engine.shown()

    def update(self) -> None:
        if not self.traces.dragged:
            self.run.apply()
        for time_s, levels in self.run.watch():
            self.traces.add(time_s, levels)

    def handle(self, event: pygame.Event) -> bool:
        return self.traces.handle(event, self.app.ui.scale, self.run.decoder.controls)

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        app, run = self.app, self.run
        snapshot, controls = run.engine.snapshot, run.decoder.controls
        if self._keypad:
            self._keypad.draw(ui, body)
        whole, side = body.copy(), cut(body, "right", max(320, body.width * 0.32))
        motion = snapshot.decision.motion
        way = controls.motions.index(motion) if motion in controls.motions else None
        self.traces.draw(ui, body, controls, way and min(way, len(controls.sites) - 1))
        draw_advice(ui, cut(side, "bottom", 196), run, self._use, app.to("fitting.again"))
        self._hand(ui, side, snapshot)
        if stall := snapshot.problem or run.engine.problem:
            stall_banner(ui, whole, stall)
        done, play = (_("Done"), app.home, "check"), (_("Pick things up"), self._play, "play")
        ways_on = (play, done) if self._measured else (done, play)
        for (words, action, icon), kind in zip(ways_on, ("primary", "plain"), strict=True):
            ui.put(footer, "right", words, action, kind, icon)
        check = None if run.checking else partial(self._check, run.decoder)
        ui.put(footer, "left", _("Check"), check, icon="wave")
        ui.put(footer, "left", _("More"), app.to("fitting_options"), icon="sliders")
        undo = partial(self._use, self._first) if run.decoder is not self._first else None
        ui.put(footer, "left", _("Undo"), undo, icon="redo")

    def _start(self, decoder: DirectDecoder, checking: bool) -> None:
        self.run = FittingRun(self.app.visit, decoder, self.app.run_options(), checking)
        engine = self.run.engine
        self._keypad = Keypad(engine) if engine.core.info.performer == "keys" else None
        self.traces, self._listener = Traces(self._set), TableSounds()
        engine.start()

    def _stop(self) -> None:
        self.run.engine.stop()
        self.run.engine.ended.wait(10)

    def _check(self, decoder: DirectDecoder) -> None:
        self._stop()
        self._start(decoder, checking=True)

    def _play(self) -> None:
        self.app.home()
        self.app.go("playing.task", "cafe")

    def _set(self, site: int, key: str, value: float) -> None:
        self._use(with_site(self.run.decoder, site, key, value))

    def _use(self, decoder: DirectDecoder) -> None:
        if decoder.muscles == self.run.decoder.muscles:
            self.run.use(decoder)
        else:  # what was seen so far was of the other lead
            self._check(decoder)

    def _hand(self, ui: Ui, box: Box, snapshot: Snapshot) -> None:
        self.figure.draw(ui.surface, ui.rect(box), snapshot.pose)
        ui.round_off(box)
        if isinstance(scene := snapshot.view.scene, TableScene):
            self._listener.hear(scene, not (snapshot.paused or snapshot.problem))
            if scene.mode:
                ui.badge(cut(pad(box, 10), "top", 32), "left", scene.mode, "info")
