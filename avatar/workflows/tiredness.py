"""Watching the live signal for fatigue."""

from avatar.analysis.fatigue import FatigueMeter
from avatar.engine.live import Engine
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
        snapshot = engine.snapshot
        motion = REST if snapshot.paused else snapshot.decision.motion
        if motion != self._motion:
            self._motion, self._due_s = motion, snapshot.time_s + STEADY_S
        elif motion != REST and snapshot.time_s >= self._due_s:
            self._due_s = snapshot.time_s + AGAIN_S
            self.meter.add(motion, engine.recent(STEADY_S))
