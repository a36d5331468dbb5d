"""The signal check: live traces, and a cure for whatever is wrong."""

import time
from functools import partial

import numpy as np
import pygame

from avatar.engine.live import RunOptions
from avatar.tasks.presets import make_protocol
from avatar.ui import routes
from avatar.ui.app import App
from avatar.ui.frame.screen import Screen
from avatar.ui.scenes import plots
from avatar.ui.scenes.base import stall_banner
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.canvas import Box, cut, pad
from avatar.ui.toolkit.jobs import Job
from avatar.ui.toolkit.widgets import Action, Ui
from avatar.workflows.muscle_monitors import MuscleMeter
from avatar.workflows.session import prepare
from decoders.errors import Problem
from decoders.phrases import _, join, ngettext
from decoders.recording import Array
from decoders.signal.health import SignalFault, check_signal

SHOWN_S, JUDGED_S, EVERY_S = 3.0, 4.0, 1.0
_GRAVE = ("flat", "interleaved", "rate")
_FAULTS = {
    "flat": _("flat"),
    "clipped": _("clipped"),
    "noisy": _("noisy"),
    "duplicate": _("a copy"),
    "hum": _("hum"),
}


def show_signal(app: App) -> None:
    """Look at the signal of the device that is connected, or else of the person's own."""

    app.with_any_device(lambda: app.push(SignalScreen(app, in_set_up=False)))


def check_signal_in_set_up(app: App, then: Action | None = None) -> None:
    """Open the fourth step of the set-up. `then` follows it: the calibration, by default."""
    app.push(SignalScreen(app, then=then))


class SignalScreen(Screen):
    """A trace for each channel, judged every second on the last four."""

    title = _("Check the signal")
    step = 4
    animated = True
    help = _(
        "Each line is one electrode. It should be thin while you relax and swell when you tense "
        "the muscle under it. Anything wrong is named on the right, with what to do about it."
    )

    def __init__(self, app: App, in_set_up: bool = True, then: Action | None = None) -> None:
        assert app.connection
        self.step *= in_set_up
        self._then = then or app.to(routes.choose_calibration)
        self.app, self.connection, self.info = app, app.connection, app.connection.info

    def enter(self) -> None:
        # With the motions named, a simulated person has something to do.
        person, run_options = self.app.person, RunOptions(watched=True, speed=self.app.speed)
        protocol = make_protocol("practice", motions=person.motions, motion_set=person.motion_set)
        self.engine = prepare(self.connection, protocol, None, None, run_options)
        self.findings: list[SignalFault] | None = None
        self.measured_hz: float | None = None
        self._job: Job | None = None
        self._failure: Problem | None = None  # of the check itself
        self._peak = 1e-30
        self._floors = np.full(len(self.info.channels), np.inf)
        info = self.connection.info
        self.meter = MuscleMeter(info.rate_hz, len(info.channels), info.envelope)
        self.engine.start()

    def leave(self) -> None:
        self.engine.stop()
        self.engine.ended.wait(10)

    def shown(self) -> None:
        self.engine.shown()

    def update(self) -> None:
        job, info = self._job, self.connection.info  # what the signal seems to be may change
        self.meter.watch(self.engine)
        if job and job.done:
            self.findings, self._failure = job.result, job.problem
        if self.engine.snapshot.time_s < 2 or (job and not job.done):
            return
        if not job or time.monotonic() > job.started_s + EVERY_S:
            if not info.rate_measured:  # else no rate was declared that could be wrong
                self.measured_hz = getattr(self.connection.source, "measured_rate_hz", None)
            envelope = None if info.envelope_guessed else info.envelope
            check = partial(check_signal, channels=info.channels, envelope=envelope)
            self._job = Job(partial(check, self.engine.recent(JUDGED_S), info.rate_hz), light=True)

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        room = ui.card(cut(body, "right", 350), _("Relax, then tense each muscle"))
        stalled = self.engine.snapshot.problem or self.engine.problem
        notices = [(_("No signal is arriving."), "bad")] if stalled else self._notices()
        for words, tone in notices:
            ui.notice(room, words, tone)
        self._traces(ui, ui.card(body))
        if stalled:
            stall_banner(ui, body, stalled)
        if not self.step:
            ui.put(footer, "right", _("Done"), self.app.back, "primary")
        elif any(tone == "bad" for _words, tone in notices):
            ui.put(footer, "right", _("Go on anyway"), self._then, "plain", "next")
        else:
            ui.put(footer, "right", _("Next"), self._then, "primary", "next")
        ui.label(footer, self._description(), 14, theme.MUTED)

    def _notices(self) -> list[tuple[str, str]]:
        """What is wrong, with its tone. The engine and the check may both see one fault."""
        findings = self.findings or []
        found = {finding.problem.kind for finding in findings}
        notices = [(f.problem.plain, "bad" if f.serious else "warn") for f in findings]
        for warning in self.engine.snapshot.warnings:
            if warning.kind not in found:
                notices.append((warning.plain, "bad" if warning.kind in _GRAVE else "warn"))
        if self._failure:
            notices.append((self._failure.plain, "warn"))
        elif self.findings is None:
            notices.append((_("Listening…"), "info"))
        elif not self.meter.contracted:
            notices.append((_("Now tense a muscle. Its line should swell."), "info"))
        return notices or [(_("The signal looks good."), "good")]

    def _description(self) -> str:
        info = self.connection.info
        shape = ngettext(
            "{count} channel at {rate:g} Hz",
            "{count} channels at {rate:g} Hz",
            len(info.channels),
            rate=info.rate_hz,
        )
        measured = self.measured_hz and _("{rate:.0f} Hz measured", rate=self.measured_hz)
        return join([shape, measured or "", _("envelope") if info.envelope else ""], ", ")

    def _traces(self, ui: Ui, room: Box) -> None:
        names, samples = self.info.channels, self.engine.recent(SHOWN_S)
        share = min(1.0, len(samples) / (SHOWN_S * self.info.rate_hz))
        faults = {f.channel: _FAULTS.get(f.problem.kind) for f in self.findings or []}
        height = room.height / len(names) - 0.1 if len(names) <= 16 else 25
        rows = ui.paged(room, "Channels", range(len(names)), height, gap=0)
        samples = samples[:, rows[0][1] : rows[-1][1] + 1].T.copy()
        envelope = self.connection.info.envelope
        if samples.size and envelope:  # a level rises from its floor, and is not a swing about it
            self._floors = np.minimum(self._floors, self.engine.recent(SHOWN_S).min(axis=0))
            samples -= self._floors[rows[0][1] : rows[-1][1] + 1, None]
            self._peak = max(self._peak * 0.999, full_height(samples))
        elif samples.size:
            samples -= samples.mean(axis=1, keepdims=True)
            # One scale for all, so that a weak channel looks weak; room is left for an effort.
            peaks = np.abs(samples).max(axis=1)
            quiet = float(np.median(np.abs(samples[:, ::8])))
            self._peak = max(self._peak * 0.997, float(np.percentile(peaks, 75)), 12 * quiet)
        for (row, channel), values in zip(rows, samples, strict=True):
            name, tag = names[channel], cut(row, "left", 84, 6)
            colour = theme.RED if channel in faults else theme.TEAL
            words = faults.get(channel) or ("" if name == f"ch{channel + 1}" else name)
            ui.label(cut(tag, "left", 24, 0), str(channel + 1), 16, bold=True)
            ui.label(tag, words, 13, theme.RED if channel in faults else theme.MUTED)
            draw = _level if envelope else plots.trace
            draw(ui, pad(row, 0, 1), values / (self._peak or 1), share, colour)


def full_height(levels: Array) -> float:
    """The level at the top of the envelopes' rows, so chosen that noise at rest looks small.

    A quiet sensor may only flicker by one count, so the smallest step is noise too.
    """
    ripple = float(np.median(np.abs(np.diff(levels[:, ::8], prepend=0))))
    steps = np.diff(np.unique(levels))
    return max(float(levels.max()), 100 * ripple, 20 * float(steps.min()) if steps.size else 0)


def _level(ui: Ui, box: Box, levels: Array, share: float, colour: theme.Colour) -> None:
    """Draw an envelope, from 0 to 1, as a filled curve over the right-hand `share`."""
    box, levels = pad(box, 0, box.height / 16), levels[:: max(1, len(levels) // 150)]
    if len(levels) > 1:
        xs = np.linspace(box.right - box.width * share, box.right, len(levels))
        curve = np.column_stack([xs, box.bottom - box.height * levels.clip(0, 1)]).tolist()
        corners = np.array([(xs[0], box.bottom), *curve, box.bottomright]) * ui.scale
        pygame.draw.polygon(ui.surface, theme.mix(theme.CARD, colour, 0.2), corners.tolist())
        ui.stroke(curve, colour, 2.5)
