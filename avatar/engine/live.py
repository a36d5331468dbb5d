"""The live loop: a thread that reads the source, runs the core, and gives the window snapshots."""

import math
import queue
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from threadpoolctl import threadpool_limits

from avatar.arm.kinematics import Point
from avatar.arm.prompt import Prompt
from avatar.base.log import unexpected
from avatar.base.platform import sharpen_timers
from avatar.engine.core import Core, Snapshot
from avatar.engine.equipment import Equipment, SampleClock
from avatar.engine.robot_link import RobotLink
from avatar.engine.signal_watch import Holds, SignalWatch
from avatar.sessions.info import AIM, Event, Status
from avatar.sources.base import Block, Source
from avatar.sources.devices import Device
from avatar.sources.simulation.subject import Subject
from decoders.errors import InputError, Problem
from decoders.phrases import _
from decoders.recording import SWITCH, Array

if TYPE_CHECKING:
    from avatar.robots import Mirror
    from decoders import Decoder

KEPT_S = 5.0


class RecentSamples:
    """The newest samples of a signal. One thread adds them, and any thread may read them."""

    def __init__(self, rate_hz: float, channel_count: int) -> None:
        self._rate_hz, self._none = rate_hz, np.empty((0, channel_count))
        self._blocks: deque[tuple[int, Array]] = deque()  # each with the count at its end
        self._count = 0

    def add(self, samples: Array) -> None:
        """Keep a block of samples, and let go of those older than `KEPT_S`."""
        if not len(samples):
            return
        self._count += len(samples)
        self._blocks.append((self._count, samples))
        while self._count - self._blocks[0][0] >= KEPT_S * self._rate_hz:
            self._blocks.popleft()

    def last(self, seconds: float) -> Array:
        """The newest samples, as samples × channels."""
        return self.since(0)[0][-round(seconds * self._rate_hz) :]

    def since(self, count: int) -> tuple[Array, int]:
        """The kept samples that follow the first `count`, and the count to ask with next time."""
        new = [(end, samples) for end, samples in self._blocks.copy() if end > count]
        if not new:
            return self._none, count
        end = new[-1][0]
        return np.concatenate([self._none, *(samples for _end, samples in new)])[count - end :], end


SLICE_S = 0.01  # of wall time, for a source that is paced here
_CAUGHT_UP_S = 0.1  # a read that brings less signal than this has left nothing old behind


class Supply:
    """A source as one task reads it. A `live` source sets its own pace."""

    def __init__(self, core: Core, source: Source, live: bool) -> None:
        self._core, self._source, self._live = core, source, live
        self._due_s = 0.0

    def begin(self) -> None:
        """Drop what a device sent before the task began, or tell a subject what it is to do."""
        core, source = self._core, self._source
        if self._live:
            sharpen_timers()
            for _try in range(1000):
                if len(source.read().samples) < _CAUGHT_UP_S * core.info.rate_hz:
                    break
        elif isinstance(source, Subject):
            occasion = f"{core.info.seed} {core.sample}"
            source.begin(core.info.protocol.task, occasion, core.task.about.fine_timing)
            source.wear(core.decoder)

    def read(self, prompt: Prompt) -> Block:
        """The next samples. A subject first sees the prompt, unless the task is paused."""
        core, source = self._core, self._source
        if isinstance(source, Device):
            return source.read(core.until_step)
        if isinstance(source, Subject):
            source.see(None if core.task.paused else prompt)
        return source.read()

    def paced(self, samples: Array, speed: float) -> Iterator[Array]:
        """The samples in slices, each when it is due at this speed; a live source's at once."""
        if self._live or not (math.isfinite(speed) and len(samples)):
            yield samples
            return
        rate_hz = self._core.info.rate_hz
        size = math.ceil(SLICE_S * speed * rate_hz)
        for start in range(0, len(samples), size):
            piece = samples[start : start + size]
            self._due_s = max(self._due_s, time.perf_counter() - 0.1) + len(piece) / rate_hz / speed
            time.sleep(max(0.0, self._due_s - time.perf_counter()))
            yield piece


UNSEEN_S = 0.5  # a window that shows nothing for this long interrupts the trial
KEPT_SNAPSHOTS = 300  # over a second of them, at the shortest step
STOPPED = Problem(_("Stopped before the end."), kind="stopped")
RAN_OUT = Problem(_("The recording ran out before the task did."), kind="ran out")
_UNSEEN = _("The window stopped responding.")


@dataclass
class RunOptions:
    """How a task is run. None of it changes what a given stretch of EMG leads to."""

    watched: bool = False  # a window shows the snapshots, and calls `shown`
    speed: float = math.inf  # of sources that don't set their own pace; 1 is real time
    robot: "Mirror | None" = None
    listeners: list[Callable[[Event], None]] = field(default_factory=list)
    equipment: list[Equipment] = field(default_factory=list)


class Engine:
    """A running task: a thread that feeds a `Core` from a source, and publishes a `snapshot`.

    Any thread may read the snapshot and call the public methods.
    """

    def __init__(self, core: Core, source: Source, live: bool, run_options: RunOptions) -> None:
        self.core, self.run_options = core, run_options
        self.snapshot = core.snapshot()
        self.status: Status = "running"
        self.problem: Problem | None = None  # why it ended early
        self.ended = threading.Event()
        self.on_block: Callable[[Block], None] | None = None  # for measuring latency
        self._source, self._supply = source, Supply(core, source, live)
        self._jobs: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._stopping, self._published = threading.Event(), threading.Event()
        self._shown_at_s: float | None = None
        self._holds = Holds(core, self._stop_robot)
        self._signal = SignalWatch(core, self._holds, live)
        self._recent = RecentSamples(core.info.rate_hz, len(core.info.channels))
        self._snapshots: deque[Snapshot] = deque(maxlen=KEPT_SNAPSHOTS)
        self._aims: deque[Point] = deque(maxlen=1)
        self._robot: RobotLink | None = None
        self._clock, self._live = SampleClock(core.info.rate_hz), live

    @property
    def folder(self) -> Path | None:
        """Where the session is stored, if it is."""
        return self.core.writer.folder if self.core.writer else None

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

    def wait_for_snapshot(self, seconds: float) -> bool:
        """Wait this long at most for a snapshot newer than the last call. True if there is one."""
        if new := self._published.wait(seconds):
            self._published.clear()
        return new

    def shown(self) -> None:
        """Say that a frame has reached the display."""
        self._shown_at_s = time.perf_counter()

    def pause(self, paused: bool) -> None:
        """Pause or resume for the user. The task stays paused while any other reason holds."""
        self._jobs.put(partial(self._holds.update, "Paused by the user.", paused))

    def send(self, command: str) -> None:
        """One of "skip", "redo", "learn", "freeze" (stop learning) and "forget" (undo it)."""
        self._jobs.put(partial(self.core.command, command))

    def point(self, aim: Point) -> None:
        """Say where the person's pointer aims. Each step takes only the newest."""
        self._aims.append(aim)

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
        """Go on with another decoder, which is stored with the session."""
        decoder.check_signal(self.core.info)
        name = self.core.writer.keep_decoder(decoder) if self.core.writer else ""
        self._jobs.put(partial(self.core.swap, decoder, name))
        if isinstance(self._source, Subject):
            self._jobs.put(partial(self._source.wear, decoder))

    def recent(self, seconds: float) -> Array:
        """The newest samples, up to five seconds of them."""
        return self._recent.last(seconds)

    def samples_since(self, count: int) -> tuple[Array, int]:
        """The recent samples that follow the first `count`, and the count to ask with next time."""
        return self._recent.since(count)

    def snapshots_since(self, time_s: float) -> list[Snapshot]:
        """The recent snapshots after this time, oldest first: several may pass in one frame."""
        return [snapshot for snapshot in self._snapshots.copy() if snapshot.time_s > time_s]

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
        self._supply.begin()
        while not core.task.done:
            if self._stopping.is_set():
                open_ended = core.task.about.kind == "practice"
                self.problem = None if open_ended else STOPPED
                return "finished" if open_ended else "interrupted"
            block = self._supply.read(self.snapshot.view.prompt)
            self._signal.check(block, self.run_options.watched)
            self._recent.add(block.samples)
            if block.auxiliary is not None and core.writer:
                core.writer.auxiliary(block.auxiliary)
            if block.sampled_s:
                self._clock.saw(core.sample + len(block.samples), block.sampled_s, bool(block.lost))
            for piece in self._supply.paced(block.samples, self.run_options.speed):
                if not self._live:
                    self._clock.saw(core.sample + len(piece), time.perf_counter())
                self._feed(piece)
            if self.on_block:
                self.on_block(block)
            if block.ended and not core.task.done:
                self.problem = RAN_OUT
                return "interrupted"
        return "finished"

    def _feed(self, samples: Array) -> None:
        core = self.core
        while not self._jobs.empty():
            self._jobs.get()()
        if self._aims and len(samples) >= core.until_step:
            core.point(self._aims.pop())
        if self._shown_at_s is not None:
            unseen = time.perf_counter() - self._shown_at_s > UNSEEN_S
            self._holds.update(_UNSEEN, unseen, stops_robot=True)
        if core.feed(samples) or core.events or not len(samples):
            self.snapshot = core.snapshot(self._signal.stall, self._signal.warnings)
            self._snapshots.append(self.snapshot)
            self._mirror()
            self._tell()
            self._published.set()

    def _mirror(self) -> None:
        mirror = self.run_options.robot
        if mirror is not (self._robot.mirror if self._robot else None):
            self._robot = RobotLink(self.core, mirror) if mirror else None
        if self._robot:
            self._robot.update()

    def _tell(self) -> None:
        for each in self.run_options.equipment:
            each.step(self.core, self._clock)
        events, self.core.events = self.core.events, []
        for event in (event for event in events if event.kind != AIM):
            for listener in self.run_options.listeners:
                listener(event)
            for each in self.run_options.equipment:
                each.event(event, self._clock)

    def _stop_robot(self, reason: str) -> None:
        if self.run_options.robot and self.run_options.robot.status.state == "armed":
            self.run_options.robot.stop(reason)

    def _wind_up(self) -> None:
        """A trial under way ends as interrupted, and the last events go out."""
        if not (self.core.task.done or self.core.task.paused):
            self.core.command("pause")
        if (stream := self.core.stream) and stream.skipped:
            words = f"{stream.skipped} messages from the decoder were junk, and were skipped."
            self.core.note("warning", words, code="junk")
        self._mirror()
        self._tell()

    def _finish(self, status: Status) -> None:
        if status == "failed":
            self._stop_robot(_("An error stopped the task."))
            self.core.task.paused = True
            with suppress(OSError):
                self._tell()  # so that whatever follows the decisions gets rest
        try:
            if self.core.stream:
                self.core.stream.close()
            if self.run_options.robot:
                self.run_options.robot.hold(True)  # before the disk, which may take its time
            if self.core.writer:
                self.core.writer.close(status, str(self.problem or ""))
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
