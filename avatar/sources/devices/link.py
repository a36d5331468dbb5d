"""What a driver offers the supervisor: connect, poll, disconnect."""

import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from decoders.errors import InputError, Problem
from decoders.phrases import _
from decoders.recording import Array

POLL_S = 0.05  # the longest that a driver may block without looking at its deadline
CANCELLED = Problem(_("Connecting was cancelled."), kind="cancelled")


@dataclass(frozen=True)
class Found:
    """A device that the search came across."""

    source: str  # the SOURCE text
    label: str
    note: str = ""
    typed_note: str = ""  # names options, so only the terminal shows it


@dataclass(frozen=True)
class StreamInfo:
    """What a device says of itself."""

    rate_hz: float | None  # None where it does not say
    channels: tuple[str, ...]
    default: tuple[int, ...] = ()  # the channels to use unless the user chooses; empty for all
    envelope: bool | None = None  # None where that depends on the sensors wired to it
    simulated: bool = False
    fixed_rate: bool = False  # it cannot run slower, so samples that do not come were lost


class Chunk(NamedTuple):
    """A stretch of samples × channels with no gap in it."""

    samples: Array
    lost: int = 0  # just before these


def split_at_gaps(samples: Array, losses: Sequence[int]) -> list[Chunk]:
    """Cut samples into chunks. `losses` holds, for each, how many went missing just before it."""
    edges = [0, *(at for at, lost in enumerate(losses) if lost and at), len(losses)]
    return [Chunk(samples[start:stop], losses[start]) for start, stop in pairwise(edges)]


class Deadline:
    """A time limit that another thread can also cut short."""

    def __init__(self, seconds: float, cancel: threading.Event | None = None) -> None:
        self._start_s, self._seconds = time.perf_counter(), seconds
        self._cancel = cancel or threading.Event()

    @property
    def waited_s(self) -> float:
        return time.perf_counter() - self._start_s

    @property
    def left_s(self) -> float:
        """The time that remains. Raises InputError once the wait has been cancelled."""
        if self._cancel.is_set():
            raise InputError(CANCELLED)
        return max(0.0, self._seconds - self.waited_s)

    def running(self) -> bool:
        return self.left_s > 0

    def within(self, seconds: float) -> "Deadline":
        """A shorter limit, from now, that the same cancelling ends."""
        return Deadline(min(seconds, self.left_s), self._cancel)

    def pause(self) -> None:
        self._cancel.wait(POLL_S)


class Link(ABC):
    """One device. Only the supervisor's thread calls it, and may connect it many times."""

    label: str  # follows "from", "to" or "of" in a sentence: "the board on COM3"
    cure: str  # what to try when it falls silent
    connect_s = 8.0
    status = ""  # what a slow `connect` is waiting for, if there is more to say than that
    warning: Problem | None = None  # a fault that only the driver can see
    arrived_s = 0.0  # perf_counter() when the last poll's bytes came, if taken before parsing

    @abstractmethod
    def connect(self, deadline: Deadline) -> StreamInfo:
        """Start the stream, or raise InputError."""

    @abstractmethod
    def poll(self) -> list[Chunk]:
        """Samples as soon as there are any, else none after POLL_S. Raises if the link is lost."""

    @abstractmethod
    def disconnect(self) -> None:
        """Release everything, however far `connect` got."""
