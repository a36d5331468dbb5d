"""What every source of EMG offers: open, read, close."""

from dataclasses import dataclass
from typing import Protocol

from decoders.errors import Problem
from decoders.recording import Array, Recording, Sensors
from decoders.signal.health import FlatChannel


@dataclass(frozen=True)
class SourceInfo:
    """What kind of signal a source gives."""

    rate_hz: float
    channels: tuple[str, ...]
    envelope: bool = False  # the sensors deliver an envelope, not raw EMG
    simulated: bool = False
    live: bool = True  # a device sets the pace; otherwise the reader does
    warnings: tuple[Problem, ...] = ()  # what was skipped or bridged in a file
    envelope_guessed: bool = False  # nobody stated `envelope`, so it yields to a decoder's
    rate_measured: bool = False  # nobody said what it is, so the arrivals were timed
    resampled_from_hz: float | None = None  # the measured rate, if `rate_hz` is a decoder's
    sensors: Sensors = ()  # the channels that are not EMG, which come as `Block.auxiliary`

    @classmethod
    def of(cls, file: Recording) -> "SourceInfo":
        """The description of a recording that is played."""
        return cls(
            file.rate_hz,
            file.channels,
            file.envelope,
            file.simulated,
            live=False,
            warnings=tuple(warning for warning in file.warnings if warning.kind != "envelope"),
            envelope_guessed=file.envelope_guessed,
        )


@dataclass(frozen=True, eq=False)
class Block:
    """What one read brought. `samples` is samples × channels, finite, and may have no rows."""

    samples: Array
    lost: int = 0  # samples known to be missing just before these
    problem: Problem | None = None  # why the stream is stalled
    warning: Problem | None = None  # a fault that does not stop it, such as a wrong declared rate
    arrived_s: float = 0.0  # time.perf_counter() when a device's bytes came in
    sampled_s: float = 0.0  # the same clock, at the latest when the newest sample was taken
    auxiliary: Array | None = None  # samples × the source's other sensors
    ended: bool = False  # a file has run out
    flat: tuple[FlatChannel, ...] = ()  # for as long as they stay so


class Source(Protocol):
    """A device, a file or a simulated subject, as the engine reads it."""

    def open(self) -> SourceInfo:
        """Connect, within a time limit, or raise InputError. `close` cancels it."""

    def read(self) -> Block:
        """The samples that have come. Waits at most 50 ms, and never raises for a device fault."""

    def close(self) -> None:
        """Safe to call twice, and from another thread."""
