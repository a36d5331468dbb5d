"""Noticing a channel that goes constant, as one does when its lead or its radio drops out."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from avatar.sources.base import Flat
from decoders.recording import Array

RAW_S, ENVELOPE_S = 0.3, 0.7  # constant for this long is suspect
FEWEST_SAMPLES = 20
SATURATED_S = 10.0  # no contraction holds an envelope at its ceiling for longer
UNUSED_RAW_S, UNUSED_ENVELOPE_S = 1.0, 15.0
RETURN_S = 0.5
JUMP = 4.0  # times the channel's recent steps
FLOOR = 0.03  # of an envelope's range
NEAR = 4.0  # times its smallest step


@dataclass
class _Failure:
    """A channel that is stuck at one value."""

    value: float
    start: int  # in samples since the connection was made
    lively: int = 0  # samples that speak for its return


class FlatWatch:
    """A watch that tells a failed channel from one that rightly holds still, by how it stopped.

    An envelope may settle on its floor or its ceiling, and a coarse converter may rest on one
    count. A channel that has never moved may be an unused input, and is marked apart.
    """

    def __init__(self, rate_hz: float, channel_count: int) -> None:
        self._rate_hz = rate_hz
        self._seen = 0
        self._value: Array = np.full(channel_count, np.nan)
        self._held = np.zeros(channel_count, int)  # samples for which each has had its value
        self._limit = np.zeros(channel_count)  # of `_held`; 0 until this stretch has been judged
        self._highest = np.full(channel_count, -np.inf)
        self._well_since = np.zeros(channel_count, int)
        self._failures: dict[int, _Failure] = {}
        self._resting: set[tuple[int, float]] = set()  # channels, and values that are no fault

    def feed(
        self, samples: Array, envelope: bool, history: Callable[[], Array]
    ) -> tuple[Flat, ...]:
        """The flat channels. `history` gives the last few seconds, up to the end of `samples`."""
        if len(samples):
            self._follow(samples)
        least = max(FEWEST_SAMPLES, (ENVELOPE_S if envelope else RAW_S) * self._rate_hz)
        if not self._failures and self._held.max() < least:
            return ()
        for channel in np.flatnonzero((self._held >= least) & (self._limit == 0)).tolist():
            since = history()[self._well_since[channel] - self._seen :, channel]
            before = since[: -self._held[channel]].astype(float)
            self._limit[channel] = self._allowance(channel, before, least, envelope)
        for channel in np.flatnonzero((self._limit > 0) & (self._held >= self._limit)).tolist():
            failure = _Failure(float(self._value[channel]), self._seen - int(self._held[channel]))
            self._failures.setdefault(channel, failure)
        seen_s, failures = self._seen / self._rate_hz, self._failures.items()
        flat = [Flat(at, seen_s - failure.start / self._rate_hz) for at, failure in failures]
        if seen_s >= (UNUSED_ENVELOPE_S if envelope else UNUSED_RAW_S):
            unused = np.flatnonzero(self._held == self._seen).tolist()
            flat += [Flat(at, seen_s, always=True) for at in unused]
        return tuple(flat)

    def excuse(self) -> None:
        """The user goes on regardless: the values now held are no longer taken for faults."""
        for channel, failure in self._failures.items():
            self._limit[channel] = np.inf
            self._resting.add((channel, failure.value))
        self._failures = {}

    def _follow(self, samples: Array) -> None:
        differs = samples[::-1] != samples[-1]
        moved = differs.any(axis=0)
        going_on = ~moved & (samples[-1] == self._value)
        self._held = np.where(moved, differs.argmax(axis=0), len(samples)) + self._held * going_on
        self._limit[~going_on] = 0
        self._highest = np.maximum(self._highest, samples[-1])
        self._value, self._seen = samples[-1], self._seen + len(samples)
        # A loose lead makes contact now and then, which is no return.
        for channel, failure in list(self._failures.items()):
            stuck = int(np.count_nonzero(samples[:, channel] == failure.value))
            failure.lively = max(0, failure.lively + len(samples) - 2 * stuck)
            if failure.lively >= RETURN_S * self._rate_hz:
                self._well_since[channel] = self._seen - failure.lively
                del self._failures[channel]

    def _allowance(self, channel: int, before: Array, least: float, envelope: bool) -> float:
        """For how many samples a channel may hold its value, given what came before it."""
        value = float(self._value[channel])
        if (channel, value) in self._resting:
            return np.inf
        changes = np.flatnonzero(np.diff(before))
        if len(changes) < 3:
            if self._well_since[channel] and self._seen - self._well_since[channel] < 3 * least:
                return least  # it left one stuck value only for another
            if envelope:
                self._resting.add((channel, value))  # some read one value whenever at rest
            return np.inf
        if envelope and value >= before.max():
            return SATURATED_S * self._rate_hz
        steps = np.abs(np.diff(before)[changes])
        near, lowest = NEAR * steps.min(), before.min()
        jumped = abs(before[-1] - value) > JUMP * steps[-20:].mean()
        floor = lowest + max(FLOOR * (self._highest[channel] - lowest), near)
        if envelope and value <= floor and (value >= lowest or not jumped):
            self._resting.add((channel, value))  # it may drop there at once after a contraction
            return np.inf
        if jumped:
            return least
        dwelt_on = before[changes[np.diff(changes, prepend=-1) >= max(least / 8, 8)]]
        return np.inf if (np.abs(dwelt_on - value) <= near).any() else least
