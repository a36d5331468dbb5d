"""The `Link` interface of device drivers, and the options that all devices share.

A link describes its stream with a `StreamInfo` on connecting, and then gives `Chunk`s as the
`Supervisor` polls it. `DeviceOptions` parses the `channels`, `names`, `envelope` and `rate` options
of an address.
"""

import re
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from avatar.recordings.tabular.names import sensor_type
from decoders.address import Address
from decoders.errors import Cure, InputError, Problem, typed
from decoders.phrases import _
from decoders.recording import SENSOR_TYPES, Array, Sensors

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
    """Metadata of a device's stream: its sampling rate, channels and kind of signal."""

    rate_hz: float | None  # None where it does not say
    channels: tuple[str, ...]
    default: tuple[int, ...] = ()  # the channels to use unless the user chooses; empty for all
    envelope: bool | None = None  # None where that depends on the sensors wired to it
    simulated: bool = False
    fixed_rate: bool = False  # it cannot run slower, so samples that do not come were lost
    types: tuple[str, ...] = ()  # of each channel, where it says: "emg", or a type of sensor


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
    """Base class of EMG device drivers.

    Only the supervisor's thread calls it: `connect`, then `poll` repeatedly, then `disconnect`.
    After a fault the same object is connected again.
    """

    label: str  # follows "from", "to" or "of" in a sentence: "the board on COM3"
    cure: str  # what to try when it falls silent
    connect_s = 8.0
    status = ""  # what a slow `connect` is waiting for, if there is more to say than that
    warning: Problem | None = None  # a fault that only the driver can see
    arrived_s = 0.0  # perf_counter() when the last poll's bytes came, if taken before parsing

    age_s = 0.0  # how long before that the newest sample was taken, where the device says

    @abstractmethod
    def connect(self, deadline: Deadline) -> StreamInfo:
        """Start the stream, or raise InputError."""

    @abstractmethod
    def poll(self) -> list[Chunk]:
        """Return new samples as soon as there are any, or an empty list after `POLL_S`.

        Each chunk has shape (samples, channels), with all the channels of the `StreamInfo`. Raise
        any exception if the link is lost.
        """

    @abstractmethod
    def disconnect(self) -> None:
        """Release everything, however far `connect` got."""


COMMON_OPTIONS = ("channels", "names", "envelope", "rate")
DEVICE_OPTIONS = (*COMMON_OPTIONS, "types")
MOST_CHANNELS = 256
LOWEST_HZ, HIGHEST_HZ = 10, 20_000


@dataclass(frozen=True)
class DeviceOptions:
    """What the user chose. None, or nothing, leaves the choice to the device."""

    channels: tuple[int | str, ...] = ()  # numbers from 1, or the device's own names
    names: tuple[str, ...] = ()
    envelope: bool | None = None
    rate_hz: float | None = None
    types: tuple[str, ...] = ()  # of the chosen channels; one stands for all

    @classmethod
    def parse(cls, address: Address) -> "DeviceOptions":
        given = address.options
        channels = _channels(given["channels"]) if "channels" in given else ()
        names = channel_names(address)
        if channels:
            check_names(names, len(channels))
        rate_hz = address.number("rate", 0, LOWEST_HZ, HIGHEST_HZ) or None
        types = tuple(channel_type(word) for word in given.get("types", "").split(",") if word)
        if not all(types):
            cure = typed(f"Choose from: emg, {', '.join(SENSOR_TYPES)}.")
            raise InputError(f"types={given['types']} won't do.", cure)
        return cls(channels, names, address.flag("envelope"), rate_hz, types)

    def layout(self, stream: StreamInfo) -> tuple[list[int], tuple[str, ...], Sensors]:
        """The columns to take with the EMG first, the names of the EMG, and the other sensors.

        A channel's type is the user's word, else the device's, else what its name shows.
        """
        columns = self.columns(stream)
        names = [*(self.names or (stream.channels[column] for column in columns))]
        said = stream.types or ("",) * len(stream.channels)
        types = [*self.types] * (len(columns) if len(self.types) == 1 else 1)
        if len(types) not in (0, len(columns)):
            cure = typed("Give one in types= for each.")
            raise InputError(f"There are {len(types)} types for {len(columns)} channels.", cure)
        types = types or [
            said[c] or sensor_type(n) or "emg" for c, n in zip(columns, names, strict=True)
        ]
        if "emg" not in types:
            cure = typed("If they are EMG, add types=emg.")
            raise InputError(_("The device has no EMG channel."), cure, kind="no samples")
        each = [*zip(columns, names, types, strict=True)]
        if not self.channels:  # the other sensors of a device that says which are EMG
            rest = (c for c, kind in enumerate(said) if kind in SENSOR_TYPES and c not in columns)
            each += [(column, stream.channels[column], said[column]) for column in rest]
        each.sort(key=lambda one: one[2] != "emg")
        emg = tuple(name for _column, name, kind in each if kind == "emg")
        return [one[0] for one in each], emg, tuple(one[1:] for one in each[len(emg) :])

    def columns(self, stream: StreamInfo) -> list[int]:
        """Where the chosen channels are among the device's."""
        chosen = [_column(channel, stream.channels) for channel in self.channels]
        if len(set(chosen)) < len(chosen):
            raise InputError(_("One channel is chosen twice."), _("Choose each once."))
        chosen = chosen or list(stream.default or range(len(stream.channels)))
        if len(chosen) > MOST_CHANNELS:
            raise InputError(
                _("The device has {count} channels.", count=len(chosen)),
                Cure(_("Choose up to {most} of them.", most=MOST_CHANNELS), remedy="device"),
                typed(f"For example: channels=1-{MOST_CHANNELS}"),
            )
        check_names(self.names, len(chosen))
        return chosen


def channel_type(word: str) -> str:
    """ "emg", or the type of sensor that a word such as "ACC" or "angle" means; else ""."""
    word = word.strip().lower()
    return word if word in ("emg", *SENSOR_TYPES) else sensor_type(word)


def channel_names(address: Address) -> tuple[str, ...]:
    """The names that any source's option `names` gives its channels; none if it is not given."""
    if "names" not in address.options:
        return ()
    names = tuple(map(str.strip, address.options["names"].split(",")))
    if not all(names) or len(set(names)) < len(names):
        raise InputError(
            _("Each channel needs a different name."),
            typed("For example: names=biceps,triceps"),
        )
    return names


def _channels(text: str) -> tuple[int | str, ...]:
    chosen: list[int | str] = []
    refusal = InputError(
        _("'{text}' won't do as a choice of channels.", text=text),
        _("Give up to {most}, each once, counting from 1, as in 1,3,5-8.", most=MOST_CHANNELS),
    )
    for part in map(str.strip, text.split(",")):
        if match := re.fullmatch(r"([0-9]{1,4})(?:\s*-\s*([0-9]{1,4}))?", part):
            first, last = int(match[1]), int(match[2] or match[1])
            if not 1 <= first <= last:
                raise refusal
            chosen += range(first, last + 1)
        elif re.fullmatch(r"[-0-9. ]*", part):
            raise refusal
        else:
            chosen.append(part)
    if len(set(chosen)) < len(chosen) or len(chosen) > MOST_CHANNELS:
        raise refusal
    return tuple(chosen)


def _column(channel: int | str, names: tuple[str, ...]) -> int:
    folded = [name.casefold() for name in names]
    if isinstance(channel, str) and channel.casefold() in folded:
        return folded.index(channel.casefold())
    if isinstance(channel, int) and channel <= len(names):
        return channel - 1
    listed = ", ".join(names[:16]) + (", ..." if len(names) > 16 else "")
    raise InputError(
        _("The device has no channel {channel}.", channel=channel),
        _("Choose from 1 to {count}, or by name: {names}.", count=len(names), names=listed),
        kind="no channel",
    )


def check_names(names: tuple[str, ...], count: int) -> None:
    """Refuse names that are not one for each of `count` channels."""
    if names and len(names) != count:
        raise InputError(
            _("The names given are {names} for {count} channels.", names=len(names), count=count),
            _("Give one name for each."),
            typed("Or choose channels with channels=."),
        )
