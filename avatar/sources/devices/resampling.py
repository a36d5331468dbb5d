"""Bringing a stream to a nearby rate, as it arrives."""

import numpy as np

from decoders.recording import Array

RAW_REACH, ENVELOPE_REACH = 4, 1  # samples used on each side, and so the delay


class Resampler:
    """Interpolates between samples. The result does not depend on how they are cut into chunks.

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
