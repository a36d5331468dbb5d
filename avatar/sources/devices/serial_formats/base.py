"""The `Parser` base class for serial wire formats, and helpers for binary frames.

`SerialBoard` sends a parser's `prompt` to start the board, and gives all that it reads to `feed`.
Binary parsers use `unpack` to decode frames, and `ByteCounter` to count lost ones.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from avatar.sources.devices.link import Chunk, StreamInfo, split_at_gaps
from decoders.recording import Array


class Parser(ABC):
    """A parser of one wire format. It gives the same samples however the bytes are cut up.

    The first good frames fix `stream`. Frames of any other shape are then junk, so a board that
    changes falls silent, and is connected afresh.
    """

    bauds: tuple[int, ...]  # to try, in this order
    # A board that is mute until asked gives no noise to tell a wrong speed by: move on after this.
    dwell_s: float | None = None
    mute_cures: tuple[str, ...] = ()  # for a board that never answers, and takes no sketch
    farewell = b""  # sent as the port closes

    def __init__(self) -> None:
        self.stream: StreamInfo | None = None
        self.dropped_bytes = 0
        self.pending = b""

    @abstractmethod
    def feed(self, data: bytes) -> list[Chunk]:
        """The samples that these bytes complete. Any bytes are safe to give."""

    def prompt(self, waited_s: float) -> bytes:
        """What to send now to a board that has not started yet."""
        return b""


def unpack(
    frames: Sequence[tuple[bytes, int]], dtype: str, decode: Callable[[Array], Any] | None = None
) -> list[Chunk]:
    """Chunks from pairs of one sample's bytes and the loss before it."""
    if not frames:
        return []
    bodies, losses = zip(*frames, strict=True)
    values = np.frombuffer(b"".join(bodies), dtype).reshape(len(bodies), -1)
    return split_at_gaps((decode(values) if decode else values).astype(np.float32), losses)


class ByteCounter:
    """A count of losses from a one-byte frame counter that no checksum protects."""

    def __init__(self) -> None:
        self._next: int | None = None
        self._doubted: tuple[int, bytes] | None = None

    def admit(self, count: int, body: bytes) -> list[tuple[bytes, int]]:
        """A long jump is believed only if the next frame does not go on from before it."""
        frames = []
        if self._doubted and self._next is not None:
            (doubted, held), self._doubted = self._doubted, None
            if (count - self._next) % 256 > 1:
                frames.append((held, (doubted - self._next) % 256))
                self._next = doubted + 1
        lost = 0 if self._next is None else (count - self._next) % 256
        if lost > 2:
            self._doubted = (count, body)
            return frames
        self._next = count + 1
        return [*frames, (body, lost)]
