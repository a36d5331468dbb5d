"""Parsers for binary frames with a header and a counter: our own, Olimex's and Chords'.

`Framed` reads our sketch in assets/firmware, which describes the stream in each frame: A5 4D,
version, channels (+128 for an envelope), rate u16, counter u16, an int16 a channel, and a
CRC-16/XMODEM of all that, little-endian.

`Olimex` reads A5 5A 02, a counter and six 10-bit values. `Chords` reads C7 7C, a counter, a u16 a
channel, and 01.
"""

import math
import re
import struct
from binascii import crc_hqx

from avatar.sources.devices.link import Chunk, StreamInfo
from avatar.sources.devices.serial_formats.base import ByteCounter, Parser, unpack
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


# The rate and the bits that a value can fill, by the name that the board gives.
BOARDS = {
    b"UNO-R3": (250, 10),
    b"UNO-CLONE": (250, 10),
    b"GENUINO-UNO": (250, 10),
    b"NANO-CLASSIC": (250, 10),
    b"NANO-CLONE": (250, 10),
    b"MEGA-2560-R3": (250, 10),
    b"MEGA-2560-CLONE": (250, 10),
    b"UNO-R4": (500, 14),
    b"GIGA-R1": (500, 16),
    b"RPI-PICO-RP2040": (500, 12),
    b"NPG-LITE": (500, 13),  # some chips' 12 bits are scaled up, to 5161 at the rail
    b"STM32F4-BLACK-PILL": (500, 12),
    b"STM32G4-CORE-BOARD": (500, 12),
}
ASK_EVERY_S = 1.3  # older firmware acts on a command only after a second of silence
_KNOWN = re.compile(b"(%s)\r?\n" % b"|".join(BOARDS))
_UNKNOWN = re.compile(rb"[A-Z][A-Z0-9]+-[-A-Z0-9]+\r?\n")
_MOST_PENDING = 8192


def _frame(count: int, bits: int) -> bytes:
    return rb"\xc7\x7c(.)((?:[\x00-\x%02x].){%d})\x01" % (2 ** (bits - 8) - 1, count)


class Chords(Parser):
    """The Chords parser. It asks the board's name, starts it, and counts its channels.

    A board that was left streaming stops at the first byte it is sent. So frames count only from
    START on, or, for firmware that never answers, if they keep coming after a second question.
    """

    bauds = (230400, 115200)
    dwell_s = 3 * ASK_EVERY_S - 0.1  # long enough for a board that reboots when the port opens
    farewell = b"STOP\n"

    def __init__(self) -> None:
        super().__init__()
        self._counter = ByteCounter()
        self._board: tuple[int | None, int] | None = None
        self._asked = 0
        self._ask_at_s = 0.0
        self._started = False
        self._pattern: re.Pattern[bytes] | None = None

    def prompt(self, waited_s: float) -> bytes:
        if self._board and not self._started:
            self.pending = b""
            self._started, self._ask_at_s = True, waited_s + 2 * ASK_EVERY_S
            self.dwell_s = math.inf  # it answered, so the speed is right
            return b"START\n"
        if waited_s < self._ask_at_s:
            return b""
        self._asked, self._ask_at_s = self._asked + 1, waited_s + ASK_EVERY_S
        self.pending = b""
        return b"START\n" if self._board else b"WHORU\n"

    def feed(self, data: bytes) -> list[Chunk]:
        data = self.pending + data
        if not self._pattern:
            self._recognise(data)
        if not (self._pattern and self.stream):
            self.pending = data[-_MOST_PENDING:]
            self.dropped_bytes += len(data) - len(self.pending)
            return []
        size = 4 + 2 * len(self.stream.channels)
        matches = list(self._pattern.finditer(data))
        keep = max(matches[-1].end() if matches else 0, len(data) - size + 1)
        self.pending = data[keep:]
        self.dropped_bytes += keep - size * len(matches)
        frames = [
            frame for match in matches for frame in self._counter.admit(match[1][0], match[2])
        ]
        return unpack(frames, ">u2")

    def _recognise(self, data: bytes) -> None:
        if not self._board:
            if name := _KNOWN.search(data):
                self._board = BOARDS[name[1]]
            elif _UNKNOWN.search(data):
                self._board = (None, 16)
        streaming = self._started if self._board else self._asked >= 2
        if not (streaming and b"\x01\xc7\x7c" in data):
            return
        # People change the sketch's channel count, so take it from the frames and not the name.
        rate_hz, bits = self._board or (None, 16)
        for count in range(1, 33):
            if re.search(b"(?:%s){3}" % _frame(count, bits), data, re.DOTALL):
                self._pattern = re.compile(_frame(count, bits), re.DOTALL)
                self.stream = StreamInfo(rate_hz, numbered_channels(count))
                return
