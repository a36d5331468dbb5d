"""Pausing a live task for stalls, gaps and flat channels, for as long as any reason lasts."""

import time
from collections.abc import Callable

from avatar.engine.core import Core
from avatar.sources.base import Block
from decoders.errors import InputError, Problem
from decoders.phrases import _
from decoders.signal.health import FlatChannel, channel_name


class Holds:
    """The reasons for which a task is paused. It resumes when the last one has gone."""

    def __init__(self, core: Core, stop_robot: Callable[[str], None]) -> None:
        self._core, self._stop_robot = core, stop_robot
        self._reasons: set[str] = set()

    def update(self, reason: str, holds: bool, stops_robot: bool = False) -> None:
        """Say whether a reason holds now. A new one is stored as an event."""
        core = self._core
        if holds and stops_robot:
            self._stop_robot(reason)
        if holds and reason not in self._reasons:
            self._reasons.add(reason)
            core.note("pause", reason)
        elif not holds:
            self._reasons.discard(reason)
        if bool(self._reasons) != core.task.paused and not core.task.done:
            core.command("pause" if self._reasons else "resume")


LATE_S = 0.5  # samples that had to wait this long were made before a picture that stood still
LONG_GAP_S = 0.1  # losing this much signal at once interrupts the trial
PATIENCE_S = 30.0  # without a window, a stall this long ends the session
WARNING_S = 5.0
FEWEST_LEFT = 3  # channels with which a decoder can stand in for a lost one
SAID_ONCE = ("rate", "unsteady rate")  # kinds of warning that nobody can mend during a task
SIGNAL_LOST = Problem(_("Some of the signal was lost on its way."), kind="gap")
_STALLED, _SILENT = _("The EMG stalled."), _("The decoder fell silent.")


class SignalWatch:
    """Stores each fault that a source reports, and pauses the task for grave ones.

    It acts only through the core's stored commands, so a replay needs none of it.
    """

    def __init__(self, core: Core, holds: Holds, live: bool) -> None:
        self._core, self._holds, self._live = core, holds, live
        self.stall: Problem | None = None  # what the task is waiting for
        self._stall_since_s = 0.0
        self._warnings: dict[Problem, float] = {}  # each with the time when it was last true
        self._said: set[str] = set()
        self._flat: dict[int, Problem] = {}  # by channel

    @property
    def warnings(self) -> tuple[Problem, ...]:
        """The faults of the last few seconds that do not stop the task."""
        known = self._core.stream.dead_channels if self._core.stream else ()  # the core names these
        flat = (p for at, p in self._flat.items() if p is not self.stall and at not in known)
        return (*self._warnings, *flat)

    def check(self, block: Block, watched: bool) -> None:
        """Take a block before its samples are decoded. `watched` says that there is a window."""
        now_s = time.perf_counter()
        needed = self._check_flat(block.flat) if block.flat or self._flat else None
        self._check_stall(block, needed or self._core.silence, now_s, watched)
        if (stream := self._core.stream) and stream.skipped and "junk" not in self._said:
            self._said.add("junk")
            words = f"A message from the decoder was skipped: {stream.skipped_why}."
            self._core.note("warning", words, code="junk")
        late = self._live and watched and now_s - block.arrived_s > LATE_S
        self._holds.update("The computer fell behind the EMG.", late)
        if block.lost:
            self._note_gap(block.lost, now_s)
        if block.warning and block.warning.kind == "interleaved" and not self._only_looking:
            raise InputError(block.warning)
        if (warning := block.warning) and warning.kind not in self._said:
            self._said |= {warning.kind} & {*SAID_ONCE}
            if warning not in self._warnings:
                self._core.note("warning", str(warning), code=warning.kind)
            self._warnings[warning] = now_s
        if self._warnings:
            self._warnings = {k: t for k, t in self._warnings.items() if now_s - t < WARNING_S}

    def _check_flat(self, flat: tuple[FlatChannel, ...]) -> Problem | None:
        """Store channels that fail or return. Gives the problem, if the task has to wait."""
        core, names = self._core, self._core.info.channels
        # A decoder has learned which inputs are unused.
        now = {each.channel: each for each in flat if not (each.always and core.decoder)}
        for channel in self._flat.keys() - now.keys():
            del self._flat[channel]
            words = f"Channel {channel_name(channel, names)} is in use again."
            core.note("electrode", words, code="recovered", channel=channel)
        failed = [each for each in now.values() if not each.always]
        new_s = [each.seconds for each in failed if each.channel not in self._flat]
        for channel in sorted(now.keys() - self._flat.keys()):
            self._flat[channel] = problem = now[channel].problem(names)
            core.note("electrode", str(problem), code="failed", channel=channel)
        if new_s:
            self._repeat(since_s=core.task.time_s - max(new_s))
        needed = len(names) - len(flat) < FEWEST_LEFT if core.decoder else not self._only_looking
        return self._flat[failed[0].channel] if failed and needed else None

    @property
    def _only_looking(self) -> bool:
        """Whether nothing is learned or scored from the signal."""
        return self._core.task.about.kind in ("recording", "practice")

    def _repeat(self, since_s: float) -> None:
        """Interrupt the trial under way. A calibration also takes back those that ended flat."""
        core, task = self._core, self._core.task
        if task.done or task.about.kind == "recording":
            return
        if not task.paused:
            core.note("pause", "A channel went flat.", code="flat")
            core.command("pause")  # `Holds` resumes, unless there is a reason to wait
        if task.about.kind == "calibration":
            for row in list(task.trials):
                if row["outcome"] == "completed" and float(row.get("ended_s") or 0) > since_s:
                    core.command("redo")

    def _check_stall(
        self, block: Block, other: Problem | None, now_s: float, watched: bool
    ) -> None:
        """`other` is a flat channel that is needed, or a decoder that is silent."""
        stall = block.problem or other
        silent = bool(stall and stall.kind == "silent decoder")
        if stall and not self.stall:
            self._stall_since_s = now_s
        if stall and (block.problem or silent) and (not self.stall or self.stall.kind == "flat"):
            self._core.note("stall", str(stall), code=stall.kind)
        self.stall = stall
        self._holds.update(_SILENT, silent, stops_robot=True)
        self._holds.update(_STALLED, bool(stall) and not silent, stops_robot=True)
        if stall and not watched and now_s > self._stall_since_s + PATIENCE_S:
            lacking = "decision" if silent else "EMG"
            raise InputError(f"No {lacking} for {PATIENCE_S:g} s. {stall.cause}", *stall.cures)

    def _note_gap(self, lost: int, now_s: float) -> None:
        rate_hz = self._core.info.rate_hz
        self._core.note("gap", f"{1000 * lost / rate_hz:.0f} ms lost", lost)
        self._warnings[SIGNAL_LOST] = now_s
        if lost > LONG_GAP_S * rate_hz:
            self._holds.update("A gap in the EMG.", True)
            self._holds.update("A gap in the EMG.", False)
