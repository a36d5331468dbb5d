"""Samples that wait for the reader."""

from collections import deque

import numpy as np

from avatar.sources.devices.link import Chunk

KEEP_S = 60.0
MOST_VALUES = 16_000_000
LATE_S = 0.5


class Backlog:
    """A bounded queue. When it is full the oldest samples go, and are counted as lost."""

    def __init__(self, rate_hz: float, channels: int) -> None:
        self._limit = min(round(KEEP_S * rate_hz), MOST_VALUES // channels)
        self._chunks: deque[tuple[Chunk, float]] = deque()
        self._size = self._dropped = 0
        self._late_takes, self._late_since_s = 0, 0.0
        self.behind = False  # the reader keeps coming late; once is only a busy moment

    def __bool__(self) -> bool:
        return bool(self._chunks)

    def __len__(self) -> int:
        return self._size

    def put(self, chunk: Chunk, arrived_s: float) -> None:
        self._chunks.append((chunk, arrived_s))
        self._size += len(chunk.samples)
        while self._size > self._limit and len(self._chunks) > 1:
            old, _ = self._chunks.popleft()
            self._size -= len(old.samples)
            self._dropped += len(old.samples) + old.lost

    def take(self, now_s: float) -> tuple[Chunk, float]:
        """Everything up to the next gap, and when the oldest of it arrived."""
        first, arrived_s = self._chunks.popleft()
        parts = [first.samples]
        while self._chunks and not self._chunks[0][0].lost:
            parts.append(self._chunks.popleft()[0].samples)
        samples = np.concatenate(parts) if len(parts) > 1 else first.samples
        lost, self._dropped = first.lost + self._dropped, 0
        self._size -= len(samples)

        if not self._late_takes:
            self._late_since_s = now_s
        self._late_takes = self._late_takes + 1 if now_s - arrived_s > LATE_S else 0
        self.behind = self._late_takes >= 3 and now_s - self._late_since_s > 1
        return Chunk(samples, lost), arrived_s
