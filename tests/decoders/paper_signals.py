"""Made-up signals whose right reading is known."""

import numpy as np

from decoders.recording import Recording
from decoders.signal.windows import Windows

GAINS = {"open": [9, 3, 1], "close": [1, 3, 9]}


def calibration(gains=GAINS, repetitions=3, scale=1.0, rate_hz=200, seed=0):
    """Noise whose strength on each channel depends on the motion; rest is 1 everywhere."""
    table = np.array([np.ones(len(next(iter(gains.values())))), *gains.values()])
    order = [i for m in range(1, len(table)) for _ in range(repetitions) for i in (0, m)]
    cue = np.repeat(order, 2 * rate_hz)
    emg = np.random.default_rng(seed).normal(size=table[cue].shape) * table[cue] * scale
    return Recording(emg, rate_hz, cue, ("rest", *gains))


def windows_of(track, width, rate_hz=1000):
    """Back-to-back windows of channels × samples, which serve as signal and as envelope."""
    track = np.ascontiguousarray(track, float)
    return Windows(track, track, np.arange(width, track.shape[1] + 1, width), width, rate_hz)
