"""Noticing a channel that goes constant, as one does when its lead or its radio drops out."""

from collections.abc import Callable

import numpy as np

from avatar.sources.base import Flat
from decoders.recording import Array

RAW_S, ENVELOPE_S = 0.3, 0.7  # constant for this long is suspect
FEWEST_SAMPLES = 20
SATURATED_S = 10.0  # no contraction holds an envelope at its ceiling for longer
JUMP = 4.0  # times the channel's recent steps


class FlatWatch:
    """Tells a failed channel from one that rightly holds still, by how it came to do so.

    An envelope may settle on its floor or its ceiling, and a coarse converter may rest on one
    count. A channel that has never moved is an unused input, and is left to the signal check.
    """

    def __init__(self, rate_hz: float, channel_count: int) -> None:
        self._rate_hz = rate_hz
        self._value: Array | None = None
        self._held = np.zeros(channel_count, int)  # samples for which each has had its value
        self._limit = np.zeros(channel_count)  # of `_held`; 0 until this stretch has been judged
        self._resting: set[tuple[int, float]] = set()  # channels, and values that are no fault

    def feed(
        self, samples: Array, envelope: bool, history: Callable[[], Array]
    ) -> tuple[Flat, ...]:
        """The failed channels. `history` gives the last few seconds, up to `samples`' end."""
        if len(samples):
            differs = samples[::-1] != samples[-1]
            moved = differs.any(axis=0)
            held = np.where(moved, differs.argmax(axis=0), len(samples))
            going_on = ~moved & (samples[-1] == self._value)
            self._held, self._value = held + self._held * going_on, samples[-1]
            self._limit[~going_on] = 0
        least = max(FEWEST_SAMPLES, (ENVELOPE_S if envelope else RAW_S) * self._rate_hz)
        if self._held.max() < least:
            return ()
        for channel in np.flatnonzero((self._held >= least) & (self._limit == 0)).tolist():
            before = history()[: -self._held[channel], channel].astype(float)
            self._limit[channel] = self._allowance(channel, before, least, envelope)
        failed = np.flatnonzero((self._limit > 0) & (self._held >= self._limit)).tolist()
        return tuple(Flat(at, float(self._held[at] / self._rate_hz)) for at in failed)

    def excuse(self) -> None:
        """The user goes on regardless: the values now held are no longer taken for faults."""
        for channel in np.flatnonzero(self._limit).tolist():
            self._limit[channel] = np.inf
            self._resting.add(self._key(channel))

    def _key(self, channel: int) -> tuple[int, float]:
        assert self._value is not None
        return channel, float(self._value[channel])

    def _allowance(self, channel: int, before: Array, least: float, envelope: bool) -> float:
        """For how many samples a channel may hold its value, given what came before it."""
        key = self._key(channel)
        value = key[1]
        changes = np.flatnonzero(np.diff(before))
        if key in self._resting:
            return np.inf
        if len(changes) < 3:
            if envelope:
                self._resting.add(key)  # some sensors read one value whenever the muscle rests
            return np.inf
        if envelope and value >= before.max():
            return SATURATED_S * self._rate_hz
        steps = np.abs(np.diff(before)[changes[-20:]])
        if abs(before[-1] - value) <= JUMP * steps.mean():
            longest = np.diff(changes, prepend=0, append=len(before)).max()
            coarse = longest >= max(least / 8, 8)
            if coarse or (envelope and value <= before.min()):
                return np.inf
        return least
