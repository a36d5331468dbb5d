"""Live monitors of the muscles: how active they are, without any calibration, and their fatigue."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from avatar.analysis.muscles import FatigueMeter
from avatar.engine.core import Snapshot
from avatar.engine.live import Engine
from decoders.errors import Problem
from decoders.phrases import _
from decoders.recording import REST, Array

WINDOW_S, EVERY_S, REMEMBERED_S = 0.2, 0.05, 60.0
CLEAR_RISE = 2.5  # times the level at rest, before anything counts as a contraction
ENVELOPE_SPREADS = 20.0  # the same for an envelope, which may ride on an offset
IN_A_ROW = 4  # windows that must show the rise


class MuscleMeter:
    """A meter of muscle activity that scales itself to the signal so far.

    `level` runs from 0 at rest to 1 at the strongest so far. `contracted` stays once true. Every
    window of the signal counts, however seldom a screen looks at the meter.
    """

    def __init__(self, rate_hz: float, channel_count: int, envelope: bool) -> None:
        self.level = 0.0
        self.contracted = False
        self._envelope, self._taken = envelope, 0
        self._window = max(3, round(WINDOW_S * rate_hz))
        self._step = max(1, round(EVERY_S * rate_hz))
        self._waiting = np.empty((0, channel_count))
        self._levels = np.empty((0, 2, channel_count))  # of each window: its level, and its swing

    def watch(self, engine: Engine) -> None:
        """Take in the engine's samples since the last call."""
        samples, self._taken = engine.samples_since(self._taken)
        self.add(samples)

    def add(self, samples: Array) -> None:
        """Take in the next samples, as samples × channels."""
        samples = np.concatenate([self._waiting, samples])
        starts = range(0, len(samples) - self._window + 1, self._step)
        self._waiting = samples[len(starts) * self._step :]
        if starts:
            new = [self._measure(samples[start : start + self._window]) for start in starts]
            self._levels = np.concatenate([self._levels, new])[-round(REMEMBERED_S / EVERY_S) :]
            self._judge(len(new))

    def _measure(self, window: Array) -> tuple[Array, Array]:
        swing = np.abs(np.diff(window, axis=0)).mean(axis=0)  # leaves out offset and drift
        return window.mean(axis=0) if self._envelope else swing, swing

    def _judge(self, new_count: int) -> None:
        rest, noise = np.quantile(self._levels, 0.15, axis=0, method="lower")
        rises = self._levels[:, 0] - rest
        least = (ENVELOPE_SPREADS if self._envelope else CLEAR_RISE - 1) * noise
        least = np.maximum(least, 0.2 * np.abs(rest)) + 1e-30
        risen = rises[-(new_count + IN_A_ROW - 1) :] > least
        if len(risen) >= IN_A_ROW:
            self.contracted |= bool(sliding_window_view(risen, IN_A_ROW, axis=0).all(axis=2).any())
        full = max(float(rises.max()), 2 * float(np.median(least)))
        self.level = float(np.clip(rises[-1].max() / full, 0, 1))


STEADY_S, AGAIN_S = 1.0, 4.0
TIRED = Problem(_("Your muscles are tiring."), _("Take a break for a minute or two."), kind="tired")


class Tiredness:
    """Gives the meter a second of each steady contraction, over all the tasks of a visit."""

    def __init__(self, rate_hz: float, envelope: bool) -> None:
        self.meter = FatigueMeter(rate_hz, envelope)
        self._motion, self._due_s = REST, 0.0

    @property
    def tired(self) -> bool:
        return self.meter.tired

    def rested(self) -> None:
        """After a break, it takes new evidence to ask for another."""
        self.meter.changes.clear()

    def watch(self, engine: Engine) -> None:
        """Measure the contraction under way, once it has been held for a second."""
        snapshot = engine.snapshot
        motion, time_s = _held(snapshot), snapshot.time_s
        if motion != self._motion:
            self._motion, self._due_s = motion, STEADY_S
        if motion == REST or time_s < self._due_s or not self.meter.usable:
            return
        if all(_held(each) == motion for each in engine.snapshots_since(time_s - STEADY_S)):
            self._due_s = time_s + AGAIN_S
            self.meter.add(motion, engine.recent(STEADY_S))


def _held(snapshot: Snapshot) -> str:
    return REST if snapshot.paused else snapshot.decision.motion
