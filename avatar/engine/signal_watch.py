"""What a live task does about stalls, gaps and other faults of its signal."""

import time

from avatar.engine.core import Core
from avatar.engine.flat_channels import FlatChannels
from avatar.engine.holds import Holds
from avatar.sources.base import Block
from decoders.errors import InputError, Problem
from decoders.phrases import _

LATE_S = 0.5  # samples that had to wait this long were made before a picture that stood still
LONG_GAP_S = 0.1  # losing this much signal at once interrupts the trial
PATIENCE_S = 30.0  # without a window, a stall this long ends the session
WARNING_S = 5.0
SAID_ONCE = ("rate", "unsteady rate")  # kinds of warning that nobody can mend during a task
SIGNAL_LOST = Problem(_("Some of the signal was lost on its way."), kind="gap")
_STALLED = _("The EMG stalled.")


class SignalWatch:
    """The watch on a task's signal: it stores each fault, and pauses the task for grave ones."""

    def __init__(self, core: Core, holds: Holds, live: bool) -> None:
        self._core, self._holds, self._live = core, holds, live
        self.stall: Problem | None = None  # what the task is waiting for
        self._stall_since_s = 0.0
        self._warnings: dict[Problem, float] = {}  # each with the time when it was last true
        self._said: set[str] = set()
        self._flat = FlatChannels(core)

    @property
    def warnings(self) -> tuple[Problem, ...]:
        """The faults of the last few seconds that do not stop the task."""
        return (*self._warnings, *self._flat.warnings)

    def check(self, block: Block, watched: bool) -> None:
        """Take a block before its samples are decoded. `watched` says that there is a window."""
        now_s = time.perf_counter()
        self._flat.update(block.flat)
        self._check_stall(block, now_s, watched)
        late = self._live and watched and now_s - block.arrived_s > LATE_S
        self._holds.update("The computer fell behind the EMG.", late)
        if block.lost:
            self._note_gap(block.lost, now_s)
        if (warning := block.warning) and warning.kind not in self._said:
            self._said |= {warning.kind} & {*SAID_ONCE}
            if warning not in self._warnings:
                self._core.note("warning", str(warning), code=warning.kind)
            self._warnings[warning] = now_s
        if self._warnings:
            self._warnings = {k: t for k, t in self._warnings.items() if now_s - t < WARNING_S}

    def _check_stall(self, block: Block, now_s: float, watched: bool) -> None:
        stall = block.problem or self._flat.waiting_for
        if stall and not self.stall:
            self._stall_since_s = now_s
        if block.problem and (not self.stall or self.stall.kind == "flat"):
            self._core.note("stall", str(block.problem), code=block.problem.kind)
        self.stall = stall
        self._holds.update(_STALLED, bool(stall), stops_robot=True)
        if stall and not watched and now_s > self._stall_since_s + PATIENCE_S:
            raise InputError(f"No EMG for {PATIENCE_S:g} s. {stall.cause}", *stall.cures)

    def _note_gap(self, lost: int, now_s: float) -> None:
        rate_hz = self._core.info.rate_hz
        self._core.note("gap", f"{1000 * lost / rate_hz:.0f} ms lost", lost)
        self._warnings[SIGNAL_LOST] = now_s
        if lost > LONG_GAP_S * rate_hz:
            self._holds.update("A gap in the EMG.", True)
            self._holds.update("A gap in the EMG.", False)
