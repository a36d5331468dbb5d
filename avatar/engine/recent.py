"""The last few seconds of EMG, for screens that draw or judge the signal."""

from collections import deque

import numpy as np

from decoders.recording import Array

KEPT_S = 5.0


class RecentSamples:
    """The newest samples of a signal. One thread adds them, and any thread may read them."""

    def __init__(self, rate_hz: float, channel_count: int) -> None:
        self._rate_hz, self._none = rate_hz, np.empty((0, channel_count))
        self._blocks: deque[tuple[int, Array]] = deque()  # each with the count at its end
        self._count = 0

    def add(self, samples: Array) -> None:
        """Keep a block of samples, and let go of those older than `KEPT_S`."""
        if not len(samples):
            return
        self._count += len(samples)
        self._blocks.append((self._count, samples))
        while self._count - self._blocks[0][0] >= KEPT_S * self._rate_hz:
            self._blocks.popleft()

    def last(self, seconds: float) -> Array:
        """The newest samples, as samples × channels."""
        return self.since(0)[0][-round(seconds * self._rate_hz) :]

    def since(self, count: int) -> tuple[Array, int]:
        """The kept samples that follow the first `count`, and the count to ask with next time."""
        new = [(end, samples) for end, samples in self._blocks.copy() if end > count]
        if not new:
            return self._none, count
        end = new[-1][0]
        return np.concatenate([self._none, *(samples for _end, samples in new)])[count - end :], end
