"""Analysis windows of the filtered signal, and how much their amplitudes have just changed."""

import math
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from decoders.recording import Array

_BATCH_VALUES = 100_000


class Windows:
    """`signal` and `envelope` are windows × channels × samples, oldest sample first.

    Both are in units of the calibration's overall RMS. A calibration's windows can fill
    gigabytes: take a subset (`windows[::10]`) or go through `map`.
    """

    def __init__(
        self,
        signal: Array,
        envelope: Array | None,
        ends: Array,
        width: int,
        rate_hz: float,
        is_envelope: bool = False,
    ) -> None:
        """`signal` and `envelope` are channels × samples; window i stops before `ends[i]`."""
        self._tracks = (signal, envelope)
        self._cuts: list[Array | None] = [None, None]
        self.ends, self.width, self.rate_hz, self.is_envelope = ends, width, rate_hz, is_envelope

    def __len__(self) -> int:
        return len(self.ends)

    def __getitem__(self, rows: Any) -> "Windows":
        made = Windows(*self._tracks, self.ends[rows], self.width, self.rate_hz, self.is_envelope)
        made._cuts = [None if cut is None else cut[rows] for cut in self._cuts]
        return made

    @property
    def channel_count(self) -> int:
        return len(self._tracks[0])

    @property
    def signal(self) -> Array:
        """The filtered samples: windows × channels × samples."""
        return self._cut(0)

    @property
    def envelope(self) -> Array:
        """The signal rectified and low-passed at 10 Hz. Needs `needs_envelope = True`."""
        return self._cut(1)

    def last(self, seconds: float) -> "Windows":
        """The newest part of each window."""
        width = min(self.width, width_of(seconds, self.rate_hz))
        if width == self.width:
            return self
        made = Windows(*self._tracks, self.ends, width, self.rate_hz, self.is_envelope)
        made._cuts = [None if cut is None else cut[:, :, -width:].copy() for cut in self._cuts]
        return made

    def earlier(self, seconds: float) -> "Windows":
        """Windows of the same signal that end this much sooner, or as soon as any can."""
        ends = np.maximum(self.ends - round(seconds * self.rate_hz), self.width)
        return Windows(*self._tracks, ends, self.width, self.rate_hz, self.is_envelope)

    def mixed(self, gain: Array, other: "Windows | None" = None, other_gain: Any = 0) -> "Windows":
        """New windows: these times `gain`, plus as many others times `other_gain`."""
        made = Windows(*self._tracks, self.ends, self.width, self.rate_hz, self.is_envelope)
        for index, track in enumerate(self._tracks):
            if track is not None:
                added = 0 if other is None else other._cut(index) * other_gain
                made._cuts[index] = self._cut(index) * gain + added
        return made

    def reordered(self, order: Array) -> "Windows":
        """New windows, in which channel c of window i is this one's channel `order[i, c]`."""
        made = Windows(*self._tracks, self.ends, self.width, self.rate_hz, self.is_envelope)
        for index, track in enumerate(self._tracks):
            if track is not None:
                made._cuts[index] = self._cut(index)[np.arange(len(order))[:, None], order]
        return made

    def batches(self) -> list[slice]:
        """Rows to take at a time, so that the samples stay in the processor's cache."""
        size = max(1, _BATCH_VALUES // (self.width * self.channel_count))
        return [slice(start, start + size) for start in range(0, len(self), size)]

    def map(self, function: Callable[["Windows"], Array]) -> Array:
        """The function's rows for all windows, computed a few at a time."""
        return np.concatenate([function(self[rows]) for rows in self.batches() or [slice(0)]])

    def _cut(self, index: int) -> Array:
        cut, track = self._cuts[index], self._tracks[index]
        if cut is None:
            if track is None:
                raise AttributeError("Set needs_envelope = True on a part that uses the envelope.")
            if len(self.ends) == 1:  # as in a live step, where a slice takes a tenth of the time
                end = self.ends.item()
                cut = track[None, :, end - self.width : end].copy()
            else:
                every = sliding_window_view(track, self.width, axis=1).swapaxes(0, 1)
                cut = np.ascontiguousarray(every[self.ends - self.width])
            self._cuts[index] = cut
        return cut


def width_of(seconds: float, rate_hz: float) -> int:
    """The samples in a window of this length."""
    return max(4, round(seconds * rate_hz))


def amplitude(windows: Windows) -> Array:
    """Mean absolute value: windows × channels."""
    return np.asarray(np.add.reduce(np.abs(windows.signal), 2) / windows.width)


LAG_S = 0.1
FLOOR = 0.1  # added to an amplitude, so that quiet channels count for little
LEAST_USUAL = 0.12  # an envelope hardly moves within a hold


def usual_change(windows: Windows) -> float:
    """How much the amplitudes usually change while a motion is held.

    This is the median, over these windows, of the RMS change of log amplitude in `LAG_S`.
    """
    now, before = (np.log(w.map(amplitude) + FLOOR) for w in (windows, windows.earlier(LAG_S)))
    return max(float(np.median(np.sqrt(((now - before) ** 2).mean(axis=1)))), LEAST_USUAL)


class ChangeMeter:
    """Gives each step's change as a multiple of the usual one."""

    def __init__(self, usual: float, channel_count: int, step_s: float) -> None:
        self._unit = usual * math.sqrt(channel_count)
        self._recent: deque[list[float]] = deque(maxlen=max(1, round(LAG_S / step_s)) + 1)

    def __call__(self, level: list[float]) -> float:
        self._recent.append([math.log(each + FLOOR) for each in level])
        return math.dist(self._recent[0], self._recent[-1]) / self._unit
