"""The device's reader thread: buffering, stall detection and reconnection.

`Supervisor` polls a `Link` on its own thread, passes the chunks through `Intake`, and queues them
in a `Backlog` of up to 60 s. `Device` reads from that queue. Once samples have come, a link that
fails or stays silent is connected again until the source is closed.
"""

import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from avatar.sources.base import Block, SourceInfo
from avatar.sources.devices.link import CANCELLED, POLL_S, Chunk, Deadline, DeviceOptions, Link
from avatar.sources.devices.timing import STALL_S
from avatar.sources.devices.validation import Intake
from decoders.errors import InputError, Problem
from decoders.phrases import _

KEEP_S = 60.0
MOST_VALUES = 16_000_000
LATE_S = 0.5


class Backlog:
    """A bounded queue. When it is full the oldest samples go, and are counted as lost."""

    def __init__(self, rate_hz: float, channels: int) -> None:
        self._limit = min(round(KEEP_S * rate_hz), MOST_VALUES // channels)
        self._chunks: deque[tuple[Chunk, float]] = deque()
        self._size = self._dropped = 0
        self.sampled_s = 0.0  # when the newest sample that has been put was taken, at the latest
        self._late_takes, self._late_since_s = 0, 0.0
        self.behind = False  # the reader keeps coming late; once is only a busy moment

    def __bool__(self) -> bool:
        return bool(self._chunks)

    def __len__(self) -> int:
        return self._size

    def put(self, chunk: Chunk, arrived_s: float) -> None:
        self._chunks.append((chunk, arrived_s))
        self._size += len(chunk.samples)
        while self._size > self._limit and len(self._chunks) > 1:
            old, _ = self._chunks.popleft()
            self._size -= len(old.samples)
            self._dropped += len(old.samples) + old.lost

    def take(self, now_s: float) -> tuple[Chunk, float]:
        """Everything up to the next gap, and when the oldest of it arrived."""
        first, arrived_s = self._chunks.popleft()
        parts = [first.samples]
        while self._chunks and not self._chunks[0][0].lost:
            parts.append(self._chunks.popleft()[0].samples)
        samples = np.concatenate(parts) if len(parts) > 1 else first.samples
        lost, self._dropped = first.lost + self._dropped, 0
        self._size -= len(samples)

        if not self._late_takes:
            self._late_since_s = now_s
        self._late_takes = self._late_takes + 1 if now_s - arrived_s > LATE_S else 0
        self.behind = self._late_takes >= 3 and now_s - self._late_since_s > 1
        return Chunk(samples, lost), arrived_s


FIRST_SAMPLES_S = 5.0  # a Trigno takes about two
PATIENCE_S = 2.0  # after a stall this long, the link is made afresh
RETRY_S = 0.25
OPEN_SPARE_S = 10.0  # beyond the link's own limit, for first samples and measuring the rate
SLOW_S = 2.5  # an Uno reboots in two
CLOSE_S = 3.0
LONGEST_NAP_S, EARLY_S = 0.02, 0.001  # between steps, the link is left alone until just before one
BEHIND = Problem(
    _("This computer is not keeping up with the signal, so the arm lags."),
    _("Close other programs, or use fewer channels."),
    kind="behind",
)


class Supervisor:
    """Background reader of a `Link`, which buffers its samples and reconnects it.

    `read` reports a fault of the device in the block's `problem`, and never raises it.

    Args:
        link: The driver, not yet connected.
        options: The user's choice of channels, names, rate and kind of signal.
    """

    def __init__(self, link: Link, options: DeviceOptions) -> None:
        self._link, self._options = link, options
        self.tell: Callable[[str], None] | None = None  # hears what a slow `open` is waiting for
        self._closing = threading.Event()
        self._thread: threading.Thread | None = None
        self._intake: Intake | None = None
        self._changed = threading.Condition()  # guards everything below
        self._backlog: Backlog | None = None
        self._least = 1  # samples that `read` is waiting for
        self._empty = np.empty((0, 0))
        self._first_s = self._last_s = 0.0
        self._stall_s = STALL_S
        self._fault: Problem | None = None

    @property
    def measured_rate_hz(self) -> float | None:
        """The rate of arrivals, losses included; None until there are two seconds of them."""
        return self._intake.measured_rate_hz if self._intake else None

    @property
    def single_untimed_column(self) -> bool:
        """Whether it sends bare values, which might be several channels in turn."""
        stream = self._intake.stream if self._intake else None
        return bool(stream and stream.channels == ("ch1",) and not stream.rate_hz)

    def open(self) -> SourceInfo:
        """Start the thread and wait for samples. Raises InputError if none come."""
        with self._changed:
            if not self._thread and not self._closing.is_set():
                self._thread = threading.Thread(target=self._run, name="emg-device", daemon=True)
                self._thread.start()
            wait, told = Deadline(self._link.connect_s + OPEN_SPARE_S), set()
            while wait.running() and not (self._first_s or self._fault or self._closing.is_set()):
                self._changed.wait(0.1)  # on Windows, Ctrl-C does not end a wait
                if self.tell and wait.waited_s > SLOW_S and (words := self._status()) not in told:
                    told.add(words)
                    self.tell(words)
            if self._first_s:
                # A device that delivers in bursts shows it now, before it can seem to stall.
                self._changed.wait_for(
                    lambda: self._last_s - self._first_s > 0.1 or self._closing.is_set(), 1.2
                )
        if self._closing.is_set():
            raise InputError(CANCELLED)
        if self._first_s and self._intake and self._intake.info:
            return self._intake.info
        self.close()
        raise InputError(self._fault or self._silent())

    def read(self, least: int = 1) -> Block:
        """What has come. Waiting for `least` samples saves waking two threads for each few."""
        with self._changed:
            if len(self._backlog or ()) < least:
                self._least = least
                self._changed.wait(POLL_S)
                self._least = 1
            now_s = time.perf_counter()
            warning = self._warning()
            if self._backlog:
                chunk, arrived_s = self._backlog.take(now_s)
                warning = BEHIND if self._backlog.behind else warning
                sampled_s = 0.0 if self._backlog else self._backlog.sampled_s
                return Block(chunk.samples, chunk.lost, None, warning, arrived_s, sampled_s)
            problem = self._fault
            if not problem and now_s - self._last_s > self._stall_s:
                problem = self._silent()
            return Block(self._empty, problem=problem, warning=warning, arrived_s=now_s)

    def close(self) -> None:
        with self._changed:
            self._closing.set()
            self._changed.notify_all()
        if self._thread:
            self._thread.join(CLOSE_S)

    def _status(self) -> str:
        if self._intake and not (self._options.rate_hz or self._intake.stream.rate_hz):
            return _("Measuring its rate…")
        return self._link.status or _("Waiting for the device…")

    def _warning(self) -> Problem | None:
        if not (intake := self._intake):
            return None
        return intake.loss_warning or self._link.warning or intake.rate_warning

    def _silent(self) -> Problem:
        known = self._intake.problem if self._intake else None
        cause = _("No signal from {device}.", device=self._link.label)
        return known or Problem(cause, self._link.cure, kind="silent")

    def _run(self) -> None:
        while not self._closing.is_set():
            try:
                self._acquire()
            except InputError as error:
                self._report(error.problem)
            except Exception as error:  # vendors' libraries raise kinds of their own
                cause = str(error).strip().partition("\n")[0] or type(error).__name__
                lost = _(
                    "Lost the link to {device} ({cause}).", device=self._link.label, cause=cause
                )
                self._report(Problem(lost, self._link.cure, kind="link lost"))
            with suppress(Exception):
                self._link.disconnect()
            if not self._first_s:
                return
            self._closing.wait(RETRY_S)

    def _report(self, fault: Problem) -> None:
        with self._changed:
            self._fault = fault
            self._changed.notify_all()

    def _acquire(self) -> None:
        link = self._link
        stream = link.connect(Deadline(link.connect_s, self._closing))
        if intake := self._intake:
            intake.rejoin(stream)
        else:
            intake = self._intake = Intake(stream, self._options, link.label)
        give_up_s = time.perf_counter() + FIRST_SAMPLES_S
        while not self._closing.is_set():
            chunks = link.poll()
            now_s = time.perf_counter()
            if ready := intake.feed(chunks, now_s):
                if (nap_s := self._deliver(intake, ready, link.arrived_s or now_s, now_s)) > 0:
                    time.sleep(min(nap_s, LONGEST_NAP_S))
            elif intake.problem and self._fault:
                self._report(intake.problem)
            if chunks and (self._first_s or not intake.problem):
                give_up_s = now_s + self._stall_s + PATIENCE_S
            elif now_s > give_up_s:
                raise InputError(self._silent())

    def _deliver(
        self, intake: Intake, chunks: list[Chunk], arrived_s: float, now_s: float
    ) -> float:
        """Hand chunks on, and give the seconds for which nobody will want more.

        A reader that waited for a step's samples will next want as many again, less those that it
        got early. Taking them in one go spares the wakes that would interrupt a step or a frame.
        """
        assert intake.info
        with self._changed:
            if self._backlog is None:
                self._backlog = Backlog(intake.info.rate_hz, len(intake.info.channels))
                self._empty, self._first_s = chunks[0].samples[:0].copy(), now_s
            for chunk in chunks:
                self._backlog.put(chunk, arrived_s)
            self._backlog.sampled_s = arrived_s - self._link.age_s
            self._last_s, self._stall_s, self._fault = now_s, intake.gaps.stall_s(), None
            if (surplus := len(self._backlog) - self._least) < 0:
                return 0.0
            self._changed.notify_all()
            burst = sum(len(chunk.samples) for chunk in chunks)  # as many may come at once again
            return (self._least - surplus - burst) / intake.info.rate_hz - EARLY_S
