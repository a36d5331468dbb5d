"""The Olimex EKG/EMG shield's stock sketch: A5 5A 02, counter, six 10-bit values, switches."""

import re

from avatar.sources.devices.link import Chunk, StreamInfo
from avatar.sources.devices.serial_formats.base import ByteCounter, Parser, unpack
from decoders.recording import numbered_channels

RATE_HZ = 250  # the sketch says 256, but its timer counts whole milliseconds
SIZE = 17
# With no checksum, the bits that must be zero are what tells a frame from junk.
_FRAME = re.compile(rb"\xa5\x5a\x02(.)((?:[\x00-\x03].){6})[\x00-\x0f]", re.DOTALL)


class Olimex(Parser):
    """The Olimex shield's parser. It reads all six inputs, whether a shield is fitted or not."""

    bauds = (57600, 115200)

    def __init__(self) -> None:
        super().__init__()
        self._counter = ByteCounter()

    def feed(self, data: bytes) -> list[Chunk]:
        data = self.pending + data
        matches = list(_FRAME.finditer(data))
        keep = max(matches[-1].end() if matches else 0, len(data) - SIZE + 1)
        self.pending = data[keep:]
        self.dropped_bytes += keep - SIZE * len(matches)
        if matches and not self.stream:
            self.stream = StreamInfo(RATE_HZ, numbered_channels(6))
        frames = [
            frame for match in matches for frame in self._counter.admit(match[1][0], match[2])
        ]
        return unpack(frames, ">u2")
