"""Samples with their rate and, where cued, what was asked for."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
REST = "rest"
SWITCH = "switch"  # not a motion: one decision that asks a prosthesis for its next joint or grip
RATE_TOLERANCE = 0.02  # a rate measured from a device's own clock is never exact


@dataclass(frozen=True, eq=False)
class Recording:
    """`emg` is samples × channels, in the device's own units and number type.

    `cue` holds an index into `motions` for each sample: what was asked for, not the true onset.
    Index 0 is rest, and -1 marks samples to leave out, such as a pause or a redone repetition.
    """

    emg: Array
    rate_hz: float
    cue: Array | None = None
    motions: tuple[str, ...] = ()
    channels: tuple[str, ...] = ()
    envelope: bool = False
    simulated: bool = False
    notes: tuple[str, ...] = ()  # what the reader took, left out, skipped or bridged

    def __post_init__(self) -> None:
        if not self.channels:
            object.__setattr__(self, "channels", numbered_channels(self.emg.shape[1]))

    @property
    def duration_s(self) -> float:
        return len(self.emg) / self.rate_hz


def numbered_channels(count: int) -> tuple[str, ...]:
    return tuple(f"ch{number}" for number in range(1, count + 1))


def runs_of(values: Array) -> list[tuple[int, int, int]]:
    """Start, stop and value of each stretch of equal values."""
    if not len(values):
        return []
    edges = [0, *(np.flatnonzero(values[1:] != values[:-1]) + 1).tolist(), len(values)]
    return [(a, b, int(values[a])) for a, b in pairwise(edges)]
