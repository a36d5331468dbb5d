"""The live loop: reads the source, watches for stalls and a frozen window, and feeds the core."""

import math
import queue
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from threadpoolctl import threadpool_limits

from avatar.engine.core import Core
from avatar.engine.flat_channels import FlatChannels
from avatar.engine.recent import RecentSamples
from avatar.engine.robot_link import RobotLink
from avatar.sessions.info import Event, Status
from avatar.sources.base import Block, Source
from avatar.sources.devices import Device
from avatar.sources.subject import Subject
from avatar.storage.logfile import unexpected
from avatar.system.timers import sharpen_timers
from decoders.errors import InputError, Problem
from decoders.phrases import _
from decoders.recording import SWITCH, Array

if TYPE_CHECKING:
    from avatar.robots import Mirror
    from decoders import Decoder

UNSEEN_S = 0.5  # a window that shows nothing for this long interrupts the trial
LONG_GAP_S = 0.1  # losing this much signal at once does too
PATIENCE_S = 30.0  # without a window, a stall this long ends the session
SLICE_S = 0.01
WARNING_S = 5.0
SAID_ONCE = ("rate", "unsteady rate")  # kinds of warning that nobody can mend during a task
STOPPED = Problem(_("Stopped before the end."), kind="stopped")
RAN_OUT = Problem(_("The recording ran out before the task did."), kind="ran out")
SIGNAL_LOST = Problem(_("Some of the signal was lost on its way."), kind="gap")


@dataclass
class RunOptions:
    """How a task is run. None of it changes what a given stretch of EMG leads to."""

    watched: bool = False  # a window shows the snapshots, and calls `shown`
    speed: float = math.inf  # of sources that don't set their own pace; 1 is real time
    robot: "Mirror | None" = None
    listeners: list[Callable[[Event], None]] = field(default_factory=list)


class Engine:
    """Any thread may read `snapshot` and call the public methods."""

    def __init__(self, core: Core, source: Source, live: bool, run_options: RunOptions) -> None:
        self.core, self.run_options = core, run_options
        self.snapshot = core.snapshot()
        self.status: Status = "running"
        self.problem: Problem | None = None  # why it ended early
        self.ended = threading.Event()
        self.on_block: Callable[[Block], None] | None = None  # for measuring latency
        self._source, self._live = source, live
        self._jobs: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._stopping = threading.Event()
        self._shown_at_s: float | None = None
        self._reasons: set[str] = set()  # to be paused
        self._stall: Problem | None = None
        self._stall_since_s = 0.0
        self._warnings: dict[Problem, float] = {}  # each with the time when it was last true
        self._said: set[str] = set()
        self._flat = FlatChannels(core)
        self._recent = RecentSamples(core.info.rate_hz, len(core.info.channels))
        self._robot: RobotLink | None = None
        self._due_s = 0.0

    @property
    def folder(self) -> Path | None:
        return self.core.writer.folder if self.core.writer else None

    @property
    def message(self) -> str:
        """Why it ended early, in the terminal's words."""
        return str(self.problem or "")

    def start(self) -> None:
        """Run on a thread of its own; `ended` is set at the end."""
        threading.Thread(target=self._run, name="engine").start()

    def run(self) -> None:
        """Start, and wait for the end. On its own thread, Ctrl-C cannot cut a step in two."""
        self.start()
        try:
            while not self.ended.wait(0.1):
                pass
        except KeyboardInterrupt:
            self.abort("Stopped with Ctrl-C.")
            raise

    def abort(self, reason: str) -> None:
        """Stop the robot at once, end the session, and wait until its folder is whole."""
        self._stop_robot(reason)
        self.stop()
        self.ended.wait(10)

    def stop(self) -> None:
        """End the session and keep what it has; `ended` is set once the folder is whole."""
        self._stopping.set()

    def shown(self) -> None:
        self._shown_at_s = time.perf_counter()

    def pause(self, paused: bool) -> None:
        self._jobs.put(partial(self._hold, "Paused by the user.", paused))

    def send(self, command: str) -> None:
        """One of "skip", "redo", "learn", "freeze" (stop learning) and "forget" (undo it)."""
        self._jobs.put(partial(self.core.command, command))

    def excuse_flat(self) -> None:
        """Go on without the flat channels that the task is waiting for."""
        if isinstance(self._source, Device):
            self._jobs.put(self._source.excuse_flat)

    def press(self, motion: str | None, strength: float | None = None) -> None:
        """For the `keys` source: the motion whose key is down, or "switch", and how strongly."""
        if isinstance(source := self._source, Subject) and source.keyed:
            key = self.core.task.repertoire[motion] if motion and motion != SWITCH else None
            if key is not source.key or (motion == SWITCH) != source.key_switch:
                self._jobs.put(partial(self.core.note, "key", motion or "released"))
            source.press(key, strength, motion == SWITCH)

    def swap(self, decoder: "Decoder") -> None:
        decoder.check_input(self.core.info.rate_hz, len(self.core.info.channels))
        name = self.core.writer.keep_decoder(decoder) if self.core.writer else ""
        self._jobs.put(partial(self.core.swap, decoder, name))
        if isinstance(self._source, Subject):
            self._jobs.put(partial(self._source.wear, decoder))

    def recent(self, seconds: float) -> Array:
        """The newest samples, up to five seconds of them."""
        return self._recent.last(seconds)

    def _run(self) -> None:
        status: Status = "failed"
        try:
            with threadpool_limits(1):  # idle BLAS threads spin, and take the window's core
                outcome = self._loop()
            self._wind_up()
            status = outcome
        except OSError as error:
            self.problem = _cannot_write(error)
        except InputError as error:
            self.problem = error.problem
        except Exception as error:
            self.problem = unexpected(error)
        finally:
            self._finish(status)

    def _loop(self) -> Status:
        core = self.core
        while self.run_options.watched and self._shown_at_s is None:
            if self._stopping.wait(0.01):
                break
        if self._live:
            sharpen_timers()
            for _read in range(1000):  # drop what came before the task began
                if len(self._source.read().samples) < LONG_GAP_S * core.info.rate_hz:
                    break
        elif isinstance(self._source, Subject):
            occasion = f"{core.info.seed} {core.sample}"
            self._source.begin(core.info.protocol.task, occasion, core.task.about.fine_timing)
            self._source.wear(core.decoder)
        while not core.task.done:
            if self._stopping.is_set():
                open_ended = core.task.about.kind == "practice"
                self.problem = None if open_ended else STOPPED
                return "finished" if open_ended else "interrupted"
            if isinstance(self._source, Subject):
                self._source.see(None if core.task.paused else self.snapshot.view.prompt)
            block = self._read()
            self._check(block)
            self._take(block.samples)
            if self.on_block:
                self.on_block(block)
            if block.ended and not core.task.done:
                self.problem = RAN_OUT
                return "interrupted"
        return "finished"

    def _read(self) -> Block:
        source = self._source
        return source.read(self.core.until_step) if isinstance(source, Device) else source.read()

    def _check(self, block: Block) -> None:
        now_s, rate_hz = time.perf_counter(), self.core.info.rate_hz
        self._flat.update(block.flat)
        stall, warning = block.problem or self._flat.waiting_for, block.warning
        if stall and not self._stall:
            self._stall_since_s = now_s
        if block.problem and (not self._stall or self._stall.kind == "flat"):
            self.core.note("stall", str(block.problem), code=block.problem.kind)
        self._stall = stall
        self._hold(_("The EMG stalled."), bool(stall), stops_robot=True)
        if stall and not self.run_options.watched and now_s > self._stall_since_s + PATIENCE_S:
            raise InputError(f"No EMG for {PATIENCE_S:g} s. {stall.cause}", *stall.cures)
        # Samples that had to wait were made before a picture that stood still.
        late = self._live and self.run_options.watched and now_s - block.arrived_s > UNSEEN_S
        self._hold("The computer fell behind the EMG.", late)
        if block.lost:
            self.core.note("gap", f"{1000 * block.lost / rate_hz:.0f} ms lost", block.lost)
            self._warnings[SIGNAL_LOST] = now_s
            if block.lost > LONG_GAP_S * rate_hz:
                self._hold("A gap in the EMG.", True)
                self._hold("A gap in the EMG.", False)
        if warning and warning.kind not in self._said:
            self._said |= {warning.kind} & {*SAID_ONCE}
            if warning not in self._warnings:
                self.core.note("warning", str(warning), code=warning.kind)
            self._warnings[warning] = now_s
        if self._warnings:
            self._warnings = {k: t for k, t in self._warnings.items() if now_s - t < WARNING_S}

    def _take(self, samples: Array) -> None:
        if len(samples):
            self._recent.add(samples)
        paced = not self._live and math.isfinite(self.run_options.speed)
        if not (paced and len(samples)):
            self._feed(samples)
            return
        rate_hz, speed = self.core.info.rate_hz, self.run_options.speed
        size = math.ceil(SLICE_S * speed * rate_hz)
        for start in range(0, len(samples), size):
            piece = samples[start : start + size]
            self._due_s = max(self._due_s, time.perf_counter() - 0.1) + len(piece) / rate_hz / speed
            time.sleep(max(0.0, self._due_s - time.perf_counter()))
            self._feed(piece)

    def _feed(self, samples: Array) -> None:
        core = self.core
        while not self._jobs.empty():
            self._jobs.get()()
        if self._shown_at_s is not None:
            unseen = time.perf_counter() - self._shown_at_s > UNSEEN_S
            self._hold(_("The window stopped responding."), unseen, stops_robot=True)
        if core.feed(samples) or core.events or not len(samples):
            self.snapshot = core.snapshot(self._stall, (*self._warnings, *self._flat.warnings))
            self._mirror()
            self._tell()

    def _mirror(self) -> None:
        mirror = self.run_options.robot
        if mirror is not (self._robot.mirror if self._robot else None):
            self._robot = RobotLink(self.core, mirror) if mirror else None
        if self._robot:
            self._robot.update()

    def _tell(self) -> None:
        events, self.core.events = self.core.events, []
        for event in events:
            for listener in self.run_options.listeners:
                listener(event)

    def _hold(self, reason: str, holds: bool, stops_robot: bool = False) -> None:
        if holds and stops_robot:
            self._stop_robot(reason)
        if holds and reason not in self._reasons:
            self._reasons.add(reason)
            self.core.note("pause", reason)
        elif not holds:
            self._reasons.discard(reason)
        if bool(self._reasons) != self.core.task.paused and not self.core.task.done:
            self.core.command("pause" if self._reasons else "resume")

    def _stop_robot(self, reason: str) -> None:
        if self.run_options.robot and self.run_options.robot.status.state == "armed":
            self.run_options.robot.stop(reason)

    def _wind_up(self) -> None:
        """A trial under way ends as interrupted, and the last events go out."""
        if not (self.core.task.done or self.core.task.paused):
            self.core.command("pause")
        self._mirror()
        self._tell()

    def _finish(self, status: Status) -> None:
        if status == "failed":
            self._stop_robot(_("An error stopped the task."))
        try:
            if self.run_options.robot:
                self.run_options.robot.hold(True)  # before the disk, which may take its time
            if self.core.writer:
                self.core.writer.close(status, self.message)
        except OSError as error:
            status, self.problem = "failed", _cannot_write(error)
            self._stop_robot(_("An error stopped the task."))
        finally:
            self.status = status
            self.ended.set()


def _cannot_write(error: OSError) -> Problem:
    cause = _("The session could not be written ({reason}).", reason=error.strerror or str(error))
    cure = _("What was written is kept. Free some disk space, then resume.")
    return Problem(cause, cure, kind="disk")
