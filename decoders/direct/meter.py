"""The amplitude of each site: a moving mean of the rectified signal, once a step."""

from collections import deque

import numpy as np

from decoders.recording import Array
from decoders.signal.filters import Conditioner, Conditioning

STEP_S = 0.02


def step_of(rate_hz: float) -> int:
    """Samples between decisions."""
    return max(1, int(STEP_S * rate_hz + 1e-6))


def steps_in(window_s: float, rate_hz: float) -> int:
    """How many steps the moving mean covers."""
    return max(1, round(window_s * rate_hz / step_of(rate_hz)))


def step_means(signal: Array, step: int, envelope: bool) -> Array:
    """Steps × channels, from filtered channels × samples. A part of a step is left out."""
    whole = signal[:, : signal.shape[1] // step * step]
    rectified = np.ascontiguousarray(whole) if envelope else np.abs(whole)
    return np.asarray(np.add.reduce(rectified.reshape(len(signal), -1, step), axis=2).T / step)


class Meter:
    """Turns the sites' samples into amplitudes, in the device's units.

    With two sites, plain Python numbers cost less than arrays do.
    """

    def __init__(
        self, conditioning: Conditioning, rate_hz: float, window_s: float, envelope: bool
    ) -> None:
        self._condition, self._unit = Conditioner(conditioning), conditioning.unit
        self._step, self._envelope = step_of(rate_hz), envelope
        self._recent: deque[list[float]] = deque(maxlen=steps_in(window_s, rate_hz))
        self._waiting: list[Array] = []
        self._count = 0

    def __call__(self, samples: Array) -> list[list[float]]:
        """Take samples × sites; give each site's amplitude at each step that they complete."""
        self._waiting.append(samples)
        self._count += len(samples)
        if self._count < self._step:
            return []
        if len(self._waiting) > 1:
            samples = np.concatenate(self._waiting)
        self._count %= self._step
        whole = len(samples) - self._count
        self._waiting = [samples[whole:]] if self._count else []
        means = step_means(self._condition(samples[:whole]), self._step, self._envelope)
        amplitudes, recent = [], self._recent
        for row in means.tolist():
            recent.append(row)
            scale = self._unit / len(recent)
            amplitudes.append([sum(site) * scale for site in zip(*recent, strict=True)])
        return amplitudes
