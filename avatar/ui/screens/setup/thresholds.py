"""Adjusting direct control's thresholds on live traces, with a cure for whatever is amiss."""

from collections import deque
from collections.abc import Callable, Sequence
from functools import partial

import pygame

from avatar.arm.motions import find_motions
from avatar.engine.core import Snapshot
from avatar.tasks.site_training import site_name
from avatar.tasks.tabletop.world import TableScene
from avatar.ui import routes
from avatar.ui.app import App
from avatar.ui.frame.keypad import Keypad
from avatar.ui.frame.screen import Screen
from avatar.ui.render.figure import Figure
from avatar.ui.scenes import plots
from avatar.ui.scenes.base import large_words, stall_banner
from avatar.ui.scenes.tabletop.sounds import TableSounds
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.canvas import Box, cut, grid, pad
from avatar.ui.toolkit.widgets import Action, Ui
from avatar.workflows.direct_control import RESTING, with_site
from avatar.workflows.thresholds import CHECK_S, FittingRun, direct_decoder, keep_adjusted
from decoders.decoder import Controls
from decoders.direct.decoder import DirectDecoder
from decoders.errors import Problem
from decoders.phrases import _

SHOWN_S = 6.0
_GAINS = (0.3, 0.4, 0.5, 0.65, 0.8, 1.0, 1.25, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0, 7.0, 10.0)
_STEPS = {"full": 0.05, "on": 0.02}
_LINES = {"full": (_("Full speed"), theme.MUTED), "on": (_("Starts at"), theme.AMBER)}
_REACH = 24  # how near to a line the pointer has to be to take hold of it


class Traces:
    """The cards. `change` is given a site, "gain", "on" or "full", and the new value."""

    def __init__(self, change: Callable[[int, str, float], None]) -> None:
        self._change = change
        self._history: deque[tuple[float, Sequence[float]]] = deque()
        self.plots: list[Box] = []
        self.dragged: tuple[int, str] | None = None

    def add(self, time_s: float, at_unit_gain: Sequence[float]) -> None:
        """Take the newest levels. They are drawn at whatever the gain is by then."""
        self._history.append((time_s, at_unit_gain))
        while self._history[0][0] < time_s - SHOWN_S:
            self._history.popleft()

    def handle(self, event: pygame.Event, scale: float, controls: Controls) -> bool:
        """Drag a line; true if the event did."""
        if event.type not in (pygame.MOUSEBUTTONDOWN, pygame.MOUSEMOTION, pygame.MOUSEBUTTONUP):
            self.dragged = None if event.type == pygame.WINDOWFOCUSLOST else self.dragged
            return False
        x, y = (value / scale for value in event.pos)
        if event.type == pygame.MOUSEBUTTONDOWN and event.button == 1:
            near = [
                (abs(plots.height_of(plot, getattr(controls.sites[site], key)) - y), site, key)
                for site, plot in enumerate(self.plots)
                for key in _LINES
                if plot.left <= x <= plot.right
            ]
            self.dragged = min(near)[1:] if near and min(near)[0] <= _REACH else None
            return self.dragged is not None
        if not self.dragged:
            return False
        site, key = self.dragged
        if event.type == pygame.MOUSEBUTTONUP:
            self.dragged = None
        else:
            self._change(site, key, plots.level_at(self.plots[site], y))
        return True

    def draw(self, ui: Ui, box: Box, controls: Controls, driving: int | None) -> None:
        """A card for each site. The one that is `driving` the hand is outlined."""
        self.plots = []
        for index, cell in enumerate(grid(box, 1, len(controls.sites))):
            site, colour = controls.sites[index], plots.COLOURS[index]
            ui.panel(cell, theme.CARD, theme.LINE)
            if index == driving:
                ui.outline(cell, colour, theme.RADIUS, 3)
            room = pad(cell, 14, 12)
            self._steppers(ui, cut(room, "right", 196), index, controls)
            title = cut(room, "top", 28, 4)
            ui.label(title, site_name(index, controls), 22, colour, True)
            electrode = _("Electrode {name}", name=site.channel + 1)
            ui.label(title, electrode, theme.SMALL, theme.MUTED, align="right")
            self._plot(ui, room, index, controls)
            self.plots.append(room)

    def _plot(self, ui: Ui, box: Box, index: int, controls: Controls) -> None:
        site, now_s = controls.sites[index], self._history[-1][0] if self._history else 0.0
        ui.panel(box, theme.GROUND, radius=6)
        points = [
            (1 - (now_s - time_s) / SHOWN_S, site.gain * row[index])
            for time_s, row in self._history
        ]
        plots.curve(ui, box, points, plots.COLOURS[index], fill=True)
        for place, (key, (words, colour)) in enumerate(_LINES.items()):
            level = getattr(site, key)
            plots.dashes(ui, box, level, colour)
            # The handles stand side by side, so that close lines can both be read.
            handle = Box(0, 0, min(ui.width(words, 14, True) + 40, box.width / 2 - 8), 24)
            handle.midleft = box.x + 4 + (1 - place) * box.width / 3, plots.height_of(box, level)
            handle.clamp_ip(box)
            ui.panel(handle, theme.INK if self.dragged == (index, key) else colour, radius=12)
            for icon, dy in (("up", -4), ("down", 4)):
                ui.icon(icon, (handle.x + 15, handle.centery + dy), theme.CARD, 11)
            ui.label(pad(handle, 16, 0).move(11, 0), words, 14, theme.CARD, True)

    def _steppers(self, ui: Ui, box: Box, index: int, controls: Controls) -> None:
        site, name = controls.sites[index], site_name(index, controls)
        box = pad(box, 0, max(box.height - 200, 0) / 2)
        for row, key in zip(grid(box, 1, 3, 4), ("gain", *_LINES), strict=True):
            row, value = pad(row, 0, max(row.height - 52, 0) / 2), getattr(site, key)
            if key == "gain":
                words, shown = _("Gain"), f"× {value:g}"
                less = max((gain for gain in _GAINS if gain < value), default=value)
                more = min((gain for gain in _GAINS if gain > value), default=value)
            else:
                words, shown = _LINES[key][0], f"{value:.0%}"
                less, more = value - _STEPS[key], value + _STEPS[key]
            for side, icon, way, to in (
                ("left", "minus", "less", less),
                ("right", "plus", "more", more),
            ):
                step = partial(self._change, index, key, to)
                ui.button(cut(row, side, 46, 0), "", step, icon=icon, name=f"{name}, {key}: {way}")
            ui.label(cut(row, "top", row.height * 0.45, 0), words, 14, theme.MUTED, align="center")
            ui.label(row, shown, 20, bold=True, align="center")


def draw_advice(
    ui: Ui, box: Box, run: FittingRun, use: Callable[[DirectDecoder], None], measure: Action
) -> None:
    """Fill `box`. A fault's button calls `use` with better settings, or else `measure`."""
    if run.checking:
        _cue(ui, ui.card(box), run)
    elif warnings := run.engine.snapshot.warnings:
        if run.checked and warnings[0].kind == "electrode":  # or the board's gain was turned down
            _fault(ui, box, warnings[0], _("Measure again"), measure)
        else:
            ui.notice(box, warnings[0].plain)
    elif run.findings:
        finding = run.findings[0]
        if finding.cure:
            cure = partial(use, finding.cure(run.decoder))
            _fault(ui, box, finding.problem, finding.button, cure)
        else:
            _fault(ui, box, finding.problem, _("Measure again"), measure)
    else:
        ui.notice(box, _tip(run.decoder), "info")
        if run.checked:
            ui.notice(box, _("The check found nothing amiss."), "good")
        elif run.decoder.warnings:
            ui.notice(box, run.decoder.warnings[0].plain)


def _fault(ui: Ui, box: Box, problem: Problem, button: str, action: Action) -> None:
    room = cut(box, "top", box.height - 56, 0)
    ui.notice(room, problem.plain)
    ui.button(Box(room.x, room.y, room.width, 48), button, action, "warning")


def _cue(ui: Ui, room: Box, run: FittingRun) -> None:
    asked, cues = run.asked, (_("Close"), _("Open")) if run.decoder.muscles[1:] else (_("Tense"),)
    ui.bar(cut(room, "bottom", 10), run.unpaused_s / CHECK_S)
    ui.label(cut(room, "top", 24, 0), _("Checking. Do this now:"), 17, theme.MUTED, align="center")
    if asked is None or asked == RESTING:
        large_words(ui, room, _("Relax"), theme.INK)
    else:
        large_words(ui, room, cues[asked], theme.TEAL)


def _tip(decoder: DirectDecoder) -> str:
    if len(decoder.muscles) == 1:
        if decoder.options.one_site == "closes":
            return _("Tense to open the hand. Relax, and it closes by itself.")
        return _("Tense to close the hand. Relax, then tense again to open it.")
    if decoder.options.speed == "digital":
        return _("Tense a muscle to move the hand. Relax, and it stays put.")
    return _("Tense gently to move slowly, and harder to move fast. Relax, and it stays put.")


def show_thresholds(app: App, measured: bool = False) -> None:
    """Open the fitting. Someone who has no direct control yet is offered its calibration.

    When the muscles have just been `measured`, it leads on to picking things up.
    """

    def offer() -> None:
        words = _(
            "With direct control, one muscle closes the hand and another opens it, as in most "
            "prostheses. Setting it up takes 20 seconds. Your earlier calibrations are kept."
        )
        begin = partial(recalibrate_sites, app)
        app.tell(_("Set up direct control?"), words, (_("Set it up"), begin), (_("Not now"), None))

    def loaded() -> None:
        if app.visit.has_thresholds:
            app.go(routes.warmed_up, lambda: app.home(FittingScreen(app, measured)))
        else:
            offer()

    app.with_decoder(loaded) if app.person.kept else app.go(routes.show_device)


def recalibrate_sites(app: App) -> None:
    """Measure rest and each muscle again."""
    app.with_device(app.to(routes.calibrate_sites))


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

    def __init__(self, app: App, measured: bool = False) -> None:
        self.app, self._measured = app, measured
        poses = [m.pose for m in find_motions(["hand open", "hand close", "pronation"])]
        self.figure = Figure(app.person.side, poses, look=app.person.look)
        self.figure.holds = False

    def enter(self) -> None:
        self._first = direct_decoder(self.app.visit)
        self._start(self._first, checking=False)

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
        draw_advice(ui, cut(side, "bottom", 196), run, self._use, app.to(routes.recalibrate_sites))
        self._hand(ui, side, snapshot)
        if stall := snapshot.problem or run.engine.problem:
            stall_banner(ui, whole, stall)
        done, play = (_("Done"), app.home, "check"), (_("Pick things up"), self._play, "play")
        ways_on = (play, done) if self._measured else (done, play)
        for (words, action, icon), kind in zip(ways_on, ("primary", "plain"), strict=True):
            ui.put(footer, "right", words, action, kind, icon)
        check = None if run.checking else partial(self._check, run.decoder)
        ui.put(footer, "left", _("Check"), check, icon="wave")
        ui.put(footer, "left", _("More"), app.to(routes.show_direct_options), icon="sliders")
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
        self.app.go(routes.play_task, "cafe")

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
