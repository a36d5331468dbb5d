"""Bringing a stream to a nearby rate, as it arrives."""

from dataclasses import replace

import numpy as np

from decoders.recording import RATE_TOLERANCE, Array, Recording

RAW_REACH, ENVELOPE_REACH = 8, 1  # samples used on each side, and so the delay
MOST_STRETCH = 4 / 3  # a rate that is further off comes from another device or sketch


def is_near(from_hz: float, to_hz: float) -> bool:
    """Whether two rates differ too much for one decoder, yet little enough to be one device's."""
    ratio = from_hz / to_hz
    return abs(ratio - 1) > RATE_TOLERANCE and 1 / MOST_STRETCH < ratio < MOST_STRETCH


def at_rate(recording: Recording, rate_hz: float) -> Recording:
    """The recording resampled as a live stream would be, if its rate is near; else as it is."""
    if not is_near(recording.rate_hz, rate_hz):
        return recording
    resample, size = Resampler(recording.rate_hz, rate_hz, recording.envelope), 10_000
    starts = range(0, max(len(recording.emg), 1), size)
    emg = np.concatenate([resample(recording.emg[at : at + size]) for at in starts])
    rows = (np.arange(len(emg)) * recording.rate_hz / rate_hz).astype(int)
    cue = None if recording.cue is None else recording.cue[rows]
    return replace(recording, emg=emg, rate_hz=rate_hz, cue=cue)


class Resampler:
    """A change of rate by interpolation. The result does not depend on how samples are chunked.

    Raw EMG takes a Lanczos kernel, since straight lines would lower its amplitude by up to a
    fifth. An envelope takes straight lines, which never undershoot its floor.
    """

    def __init__(self, from_hz: float, to_hz: float, envelope: bool) -> None:
        self._step = from_hz / to_hz
        self._reach = ENVELOPE_REACH if envelope else RAW_REACH
        self._offsets = np.arange(1 - self._reach, self._reach + 1)
        self._kept: Array | None = None
        self._taken = self._made = 0

    def __call__(self, samples: Array) -> Array:
        """Take samples × channels; give the new ones that they complete."""
        if not len(samples):
            return samples
        if self._kept is None:
            self._kept = np.repeat(samples[:1], 2 * self._reach, axis=0)
        known = np.concatenate([self._kept, samples], dtype=float)
        self._kept, self._taken = known[-2 * self._reach :], self._taken + len(samples)
        places = np.arange(self._made, int(self._taken / self._step) + 1) * self._step
        places = places[places < self._taken - self._reach]
        self._made += len(places)
        distance = self._offsets - (places % 1)[:, None]
        weights = 1 - np.abs(distance)
        if self._reach > 1:
            weights = np.sinc(distance) * np.sinc(distance / self._reach)
        rows = places.astype(int) - (self._taken - len(known))
        # Weighing differences keeps a constant exactly, so a flat channel still looks flat.
        nearby = known[rows[:, None] + self._offsets] - known[rows, None]
        weights /= weights.sum(axis=1, keepdims=True)
        return np.asarray(known[rows] + (nearby * weights[..., None]).sum(axis=1), np.float32)
