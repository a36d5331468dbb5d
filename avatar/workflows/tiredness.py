"""Watching the live signal for fatigue."""

from avatar.analysis.fatigue import FatigueMeter
from avatar.engine.live import Engine
from avatar.engine.snapshot import Snapshot
from decoders.errors import Problem
from decoders.phrases import _
from decoders.recording import REST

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
