"""Fitting direct control: live traces, thresholds, the hand, and a cure for whatever is amiss."""

from functools import partial

import pygame
from msgspec.structs import replace

from avatar.arm.motions import find_motions
from avatar.arm.table_scene import TableScene
from avatar.engine.snapshot import Snapshot
from avatar.storage.logfile import problem_of
from avatar.tasks.presets import load_protocol
from avatar.ui.app import App
from avatar.ui.figure import Figure
from avatar.ui.frame.keypad import Keypad
from avatar.ui.frame.screen import Screen
from avatar.ui.scenes.table.sounds import TableSounds
from avatar.ui.scenes.words import banner, large_words
from avatar.ui.screens.fitting_traces import Traces
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.layout import Box, cut, pad
from avatar.ui.toolkit.widgets import Ui
from avatar.workflows.fitting import RESTING, FittingAdvice, Observer, with_site
from avatar.workflows.prepare import prepare
from avatar.workflows.wearing import as_worn_by
from decoders.direct.decoder import DirectDecoder
from decoders.phrases import _

ADJUSTED = _("Adjusted")
CHECK_S = 12.0  # free practice suggests rest, closing, rest, opening and rest in this time
JUDGE_EVERY_S = 0.5


def show(app: App, checking: bool = False, measured: bool = False) -> None:
    """The fitting screen. Someone who has no direct control yet is offered its calibration.

    When the muscles have just been `measured`, it leads on to picking things up.
    """

    def offer() -> None:
        words = _(
            "With direct control, one muscle closes the hand and another opens it, as in most "
            "prostheses. Setting it up takes 20 seconds. Your earlier calibrations are kept."
        )
        begin = partial(again, app)
        app.tell(_("Set up direct control?"), words, (_("Set it up"), begin), (_("Not now"), None))

    def loaded(decoder: object) -> None:
        if isinstance(decoder, DirectDecoder):
            app.ready(lambda: app.home(FittingScreen(app, checking, measured)))
        else:
            offer()

    app.with_decoder(loaded) if app.person.kept else app.go("device")


def again(app: App) -> None:
    """Measure rest and each muscle again."""
    app.with_device(app.to("fitting_setup.ready"))


def keep(app: App, decoder: DirectDecoder) -> None:
    """Put changed settings in use. The earlier ones stay among the person's decoders."""
    before = app.visit.load()
    assert app.person.kept and isinstance(before, DirectDecoder)
    if (decoder.options, decoder.muscles) == (before.options, before.muscles):
        return
    try:
        app.visit.keep(decoder, replace(app.person.kept, recipe=decoder.name, how=ADJUSTED))
    except OSError as error:  # a full disk must not hold the window on the screen that is left
        app.visit.unsaved = problem_of(error)


class FittingScreen(Screen):
    """Changes act at once, and are kept on leaving."""

    title = _("Adjust the muscles")
    animated = True
    help = _(
        "Each trace is one muscle. The hand starts to move when a trace passes its lower line, and "
        "reaches full speed at the upper one. Drag the lines, or use the buttons. Put the lower "
        "line just above your rest, and the upper one at a firm but easy effort. Check asks for "
        "each muscle in turn, and says if anything is amiss."
    )

    findings: list[FittingAdvice]
    _running: DirectDecoder  # the engine's, which gets each change once a drag is over
    _time_s: float
    _judged_s: float

    def __init__(self, app: App, checking: bool = False, measured: bool = False) -> None:
        self.app, self.checking, self._measured = app, checking, measured
        poses = [m.pose for m in find_motions(["hand open", "hand close", "pronation"])]
        self.figure = Figure(app.person.side, poses, look=app.person.look)
        self.figure.holds = False

    def enter(self) -> None:
        decoder = self.app.visit.load()
        assert isinstance(decoder, DirectDecoder)
        self.decoder = self._first = decoder
        self._start(self.checking)

    def leave(self) -> None:
        self._stop()
        keep(self.app, self.decoder)

    def shown(self) -> None:
        self.engine.shown()

    def update(self) -> None:
        snapshot = self.engine.snapshot
        if self._running is not self.decoder and not self.traces.dragged:
            self._running = self.decoder
            self.engine.swap(self.decoder)
        controls = self.engine.core.task.controls
        if snapshot.time_s == self._time_s or not (controls and snapshot.decision.levels):
            return
        self._time_s = snapshot.time_s
        pairs = zip(snapshot.decision.levels, controls.sites, strict=True)
        levels = [level / site.gain for level, site in pairs]
        self.traces.add(self._time_s, levels)
        self._observer.add(self._time_s, levels, self._asked(snapshot))
        if self.checking and self._time_s >= CHECK_S:
            self.checking, self._checked = False, True
        if not self.checking and self._time_s >= self._judged_s + JUDGE_EVERY_S:
            self._judged_s, self.findings = self._time_s, self._observer.findings(self.decoder)
            if self._checked:
                self.app.visit.checked = not self.findings

    def handle(self, event: pygame.Event) -> bool:
        return self.traces.handle(event, self.app.ui.scale, self.decoder.controls)

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        app, snapshot, controls = self.app, self.engine.snapshot, self.decoder.controls
        if self._keypad:
            self._keypad.draw(ui, body)
        whole, side = body.copy(), cut(body, "right", max(320, body.width * 0.32))
        motion = snapshot.decision.motion
        way = controls.motions.index(motion) if motion in controls.motions else None
        self.traces.draw(ui, body, controls, way and min(way, len(controls.sites) - 1))
        self._advice(ui, cut(side, "bottom", 196), snapshot)
        self._hand(ui, side, snapshot)
        if stall := snapshot.problem or self.engine.problem:
            banner(ui, whole, _("No signal"), stall.plain, "warn", theme.RED)
        done, play = (_("Done"), app.home, "check"), (_("Pick things up"), self._play, "play")
        ways_on = (play, done) if self._measured else (done, play)
        for (words, action, icon), kind in zip(ways_on, ("primary", "plain"), strict=True):
            ui.put(footer, "right", words, action, kind, icon)
        ui.put(footer, "left", _("Check"), None if self.checking else self._check, icon="wave")
        ui.put(footer, "left", _("More"), app.to("fitting_options"), icon="sliders")
        undo = partial(self._use, self._first) if self.decoder is not self._first else None
        ui.put(footer, "left", _("Undo"), undo, icon="redo")

    def _start(self, checking: bool) -> None:
        app, decoder = self.app, self.decoder
        assert app.connection
        protocol = load_protocol("practice").changed(motions=decoder.controls.motions, adapt=False)
        protocol = as_worn_by(app.person, protocol.changed(prosthesis="hand"))
        self.engine = prepare(app.connection, protocol, decoder, None, app.run_options())
        self._keypad = Keypad(self.engine) if app.connection.performer == "keys" else None
        self.traces, self._observer, self._listener = Traces(self._set), Observer(), TableSounds()
        self.findings = []
        self.checking, self._checked, self._running = checking, False, decoder
        self._time_s = self._judged_s = 0.0
        self.engine.start()

    def _stop(self) -> None:
        self.engine.stop()
        self.engine.ended.wait(10)

    def _check(self) -> None:
        self._stop()
        self._start(checking=True)

    def _play(self) -> None:
        self.app.home()
        self.app.go("playing.task", "cafe")

    def _asked(self, snapshot: Snapshot) -> int | None:
        if not self.checking:
            return None
        motion, controls = snapshot.view.prompt.motion, self.decoder.controls
        return (
            min(controls.motions.index(motion.name), len(controls.sites) - 1) if motion else RESTING
        )

    def _set(self, site: int, key: str, value: float) -> None:
        self._use(with_site(self.decoder, site, key, value))

    def _use(self, decoder: DirectDecoder) -> None:
        swapped = decoder.muscles != self.decoder.muscles
        self.decoder = decoder
        if swapped:  # what was seen so far was of the other lead
            self._check()
        elif not self.checking:
            self.findings = self._observer.findings(decoder)

    def _advice(self, ui: Ui, box: Box, snapshot: Snapshot) -> None:
        if self.checking:
            room, asked = ui.card(box), self._asked(snapshot)
            two = len(self.decoder.muscles) == 2
            cue = (
                _("Relax")
                if asked == RESTING
                else _("Open")
                if asked
                else _("Close")
                if two
                else _("Tense")
            )
            ui.bar(cut(room, "bottom", 10), self._time_s / CHECK_S)
            ui.label(
                cut(room, "top", 24, 0),
                _("Checking. Do this now:"),
                17,
                theme.MUTED,
                align="center",
            )
            large_words(ui, room, cue, theme.INK if asked == RESTING else theme.TEAL)
        elif snapshot.warnings:
            ui.notice(box, snapshot.warnings[0].plain)
        elif self.findings:
            finding = self.findings[0]
            room = cut(box, "top", box.height - 56, 0)
            ui.notice(room, finding.problem.plain)
            button = Box(room.x, room.y, room.width, 48)
            if finding.cure:
                cure = partial(self._use, finding.cure(self.decoder))
                ui.button(button, finding.button, cure, "warning")
            else:
                ui.button(button, _("Measure again"), self.app.to("fitting.again"), "warning")
        else:
            ui.notice(box, self._tip(), "info")
            if self._checked:
                ui.notice(box, _("The check found nothing amiss."), "good")
            elif self.decoder.warnings:
                ui.notice(box, self.decoder.warnings[0].plain)

    def _tip(self) -> str:
        options = self.decoder.options
        if len(self.decoder.muscles) == 1:
            if options.one_site == "closes":
                return _("Tense to open the hand. Relax, and it closes by itself.")
            return _("Tense to close the hand. Relax, then tense again to open it.")
        if options.speed == "digital":
            return _("Tense a muscle to move the hand. Relax, and it stays put.")
        return _("Tense gently to move slowly, and harder to move fast. Relax, and it stays put.")

    def _hand(self, ui: Ui, box: Box, snapshot: Snapshot) -> None:
        self.figure.draw(ui.surface, ui.rect(box), snapshot.pose)
        ui.round_off(box)
        if isinstance(scene := snapshot.view.scene, TableScene):
            self._listener.hear(scene, not (snapshot.paused or snapshot.problem))
            if scene.mode:
                ui.badge(cut(pad(box, 10), "top", 32), "left", scene.mode, "info")
