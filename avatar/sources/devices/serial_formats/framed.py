"""Our own format, which assets/firmware sends. Each frame describes the stream.

A5 4D, version, channels (+128 for an envelope), rate u16, counter u16, an int16 a channel, and a
CRC-16/XMODEM of all that. Numbers are little-endian.
"""

import struct
from binascii import crc_hqx

from avatar.sources.devices.link import Chunk, StreamInfo
from avatar.sources.devices.serial_formats.base import Parser, unpack
from decoders.recording import numbered_channels

START = b"\xa5\x4d\x01"
_HEAD = struct.Struct("<3xBHH")


class Framed(Parser):
    """The parser of our own frames. It counts those whose checksum fails as lost."""

    bauds = (500000, 115200, 1000000)

    def __init__(self) -> None:
        super().__init__()
        self._start = START  # grows to hold the channels and rate, once they are known
        self._next: int | None = None

    def feed(self, data: bytes) -> list[Chunk]:
        data = self.pending + data
        frames, at, used = [], 0, 0
        while (start := data.find(self._start, at)) >= 0 and start + _HEAD.size <= len(data):
            flags, rate_hz, count = _HEAD.unpack_from(data, start)
            end = start + _HEAD.size + 2 * (flags & 127)
            if end + 2 > len(data):
                break
            checksum = int.from_bytes(data[end : end + 2], "little")
            if crc_hqx(data[start:end], 0) != checksum or not (flags & 127 and rate_hz):
                at = start + 1
                continue
            if not self.stream:
                self._start = data[start : start + 6]
                self.stream = StreamInfo(
                    rate_hz, numbered_channels(flags & 127), envelope=flags > 127
                )
            lost = 0 if self._next is None else (count - self._next) % 65536
            # A counter that goes back has restarted: there is a gap, of unknown length.
            frames.append((data[start + _HEAD.size : end], lost if lost < 32768 else 1))
            self._next, at = count + 1, end + 2
            used += at - start
        keep = start if start >= 0 else max(at, len(data) - 5)
        self.pending = data[keep:]
        self.dropped_bytes += keep - used
        return unpack(frames, "<i2")
