"""The last few seconds of EMG, for screens that draw or judge the signal."""

from collections import deque

import numpy as np

from decoders.recording import Array

KEPT_S = 5.0


class RecentSamples:
    """The newest samples of a signal. One thread adds them, and any thread may read them."""

    def __init__(self, rate_hz: float, channel_count: int) -> None:
        self._rate_hz, self._none = rate_hz, np.empty((0, channel_count))
        self._blocks: deque[Array] = deque()
        self._count = 0

    def add(self, samples: Array) -> None:
        """Keep a block of samples, and let go of those older than `KEPT_S`."""
        if not len(samples):
            return
        self._blocks.append(samples)
        self._count += len(samples)
        while self._count - len(self._blocks[0]) >= KEPT_S * self._rate_hz:
            self._count -= len(self._blocks.popleft())

    def last(self, seconds: float) -> Array:
        """The newest samples, as samples × channels."""
        samples = np.concatenate([self._none, *self._blocks.copy()])
        return samples[-round(seconds * self._rate_hz) :]
