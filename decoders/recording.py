"""Samples with their rate and, where cued, what was asked for."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from decoders.errors import Problem

Array = NDArray[Any]
REST = "rest"
SWITCH = "switch"  # not a motion: one decision that asks a prosthesis for its next joint or grip
EVERYDAY = -2  # the cue while the person moves as usual, and wants the arm to stay still
RATE_TOLERANCE = 0.02  # a rate measured from a device's own clock is never exact


Sensors = tuple[tuple[str, str], ...]  # the name and the type of each channel that is not EMG
SENSOR_TYPES = ("accelerometer", "gyroscope", "magnetometer", "force", "position", "other")


@dataclass(frozen=True, eq=False)
class Recording:
    """A stretch of EMG, with the motion that was asked for at each sample if that is known.

    Attributes:
        emg: Samples × channels, in the device's own units and number type.
        rate_hz: Samples a second.
        cue: An index into `motions` for each sample: what was asked for, not the true onset.
            -1 marks samples to leave out, such as a pause or a redone repetition. -2 marks
            everyday activity, which only the training of pattern recognition uses.
        motions: The motions' names. The first is rest.
        channels: The channels' names; by default ch1, ch2 and so on.
        envelope: The sensors rectify and smooth the EMG.
        simulated: No person made this signal.
        notes: How a file was read, a sentence each, with each warning after "Warning: ".
        warnings: What the reader skipped, bridged or doubted. The user should see these.
        envelope_guessed: Neither the file nor the user gave `envelope`; the signal was judged.
        target: Samples × columns of something measured, such as angles or forces, for
            `regression` to learn. NaN marks a missing value.
        target_names: A name for each of those columns.
        auxiliary: Samples × columns of other sensors. They are kept, and no decoder is given them.
        sensors: The name and the type of each of those, which is one of `SENSOR_TYPES`.
    """

    emg: Array
    rate_hz: float
    cue: Array | None = None
    motions: tuple[str, ...] = ()
    channels: tuple[str, ...] = ()
    envelope: bool = False
    simulated: bool = False
    notes: tuple[str, ...] = ()
    warnings: tuple[Problem, ...] = ()
    envelope_guessed: bool = False
    target: Array | None = None
    target_names: tuple[str, ...] = ()
    auxiliary: Array | None = None
    sensors: Sensors = ()

    def __post_init__(self) -> None:
        if not self.channels:
            object.__setattr__(self, "channels", numbered_channels(self.emg.shape[1]))
        if self.target is not None:
            object.__setattr__(self, "target", self.target.reshape(len(self.target), -1))
            if not self.target_names:
                names = tuple(f"target {n}" for n in range(1, self.target.shape[1] + 1))
                object.__setattr__(self, "target_names", names)

    @property
    def duration_s(self) -> float:
        return len(self.emg) / self.rate_hz

    @property
    def remarks(self) -> tuple[str, ...]:
        """The notes that are not warnings."""
        warned = set(map(warning_note, self.warnings))
        return tuple(note for note in self.notes if note not in warned)

    def taken_as(self, envelope: bool) -> "Recording":
        """This recording for a decoder of that kind of signal. Only a guess yields to it."""
        if not self.envelope_guessed or envelope == self.envelope:
            return self
        warnings = tuple(warning for warning in self.warnings if warning.kind != "envelope")
        notes = (*self.remarks, *map(warning_note, warnings))
        return replace(self, envelope=envelope, notes=notes, warnings=warnings)


def warning_note(warning: Problem) -> str:
    """A warning as it stands in `Recording.notes`."""
    return f"Warning: {warning}"


def numbered_channels(count: int) -> tuple[str, ...]:
    return tuple(f"ch{number}" for number in range(1, count + 1))


def runs_of(values: Array) -> list[tuple[int, int, int]]:
    """Start, stop and value of each stretch of equal values."""
    if not len(values):
        return []
    edges = [0, *(np.flatnonzero(values[1:] != values[:-1]) + 1).tolist(), len(values)]
    return [(a, b, int(values[a])) for a, b in pairwise(edges)]
