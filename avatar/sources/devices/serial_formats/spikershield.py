"""Parser for Backyard Brains' SpikerShield and SpikerBox boards (`format=spikershield`).

Each value is two 7-bit bytes, and bit 7 marks a frame's first byte. `SpikerShield` asks the board
for its name, and looks up its rate and resolution in `BOARDS`.
"""

import math
import re
from typing import NamedTuple

import numpy as np

from avatar.sources.devices.link import Chunk, StreamInfo
from avatar.sources.devices.serial_formats.base import Parser
from decoders.recording import numbered_channels


class Board(NamedTuple):
    """A kind of board, as the maker's USB guide and Spike Recorder describe it."""

    bits: int
    rates_hz: dict[int, float]  # by channel count; where the two disagree, the rate is measured
    shield: bool = False  # the host chooses how many inputs share the converter
    waits: bool = False  # it may have been halted, and then needs the command to start


MOST_INPUTS = 6
_SHIELD = Board(10, {count: 10_000 / count for count in range(1, MOST_INPUTS + 1)}, shield=True)
_PRO = Board(10, {2: 10_000}, waits=True)
_UNKNOWN = Board(14, {})
BOARDS = {
    **dict.fromkeys((b"MUSCLESS", b"HEARTSS", b"PLANTSS"), _SHIELD),
    **dict.fromkeys((b"MUSCUSB1", b"NEURONSS", b"HBLEOSB", b"HHIBOX"), Board(10, {1: 10_000})),
    **dict.fromkeys((b"MSBPCDC", b"NSBPCDC", b"MUSCLESB", b"NEURONSB"), _PRO),
    b"HUMANSB": Board(14, dict.fromkeys((2, 3, 4), 5000)),
    b"UNIBOX": Board(14, {2: 42_661.5}),
}
ASK_EVERY_S = 0.25
MOST_ASKS = 4  # of a board that streams; the first shields' sketch never answers
_OPEN, _CLOSE = b"\xff\xff\x01\x01\x80\xff", b"\xff\xff\x01\x01\x81\xff"
_MESSAGE = re.compile(_OPEN + rb"([\x00-\x7f]{0,200})" + _CLOSE)
_MOST_PENDING = 256


def _start_of(mark: bytes) -> bytes:
    return b"(?:%s)" % b"|".join(mark[:size] for size in range(len(mark) - 1, -1, -1))


_UNFINISHED = re.compile(
    rb"(?:%s[\x00-\x7f]{0,200}%s|%s)\Z" % (_OPEN, _start_of(_CLOSE), _start_of(_OPEN))
)


def _frame(count: int, bits: int) -> bytes:
    top = 2 ** (bits - 7) - 1
    first = rb"[\x80-\x%02x][\x00-\x7f]" % (128 + top)
    return first + rb"(?:[\x00-\x%02x][\x00-\x7f]){%d}" % (top, count - 1)


class SpikerShield(Parser):
    """The SpikerShield's parser.

    It asks the board what it is, which gives its rate and bits, and counts its channels.
    """

    bauds = (222222, 500000, 230400)
    dwell_s = 3 * ASK_EVERY_S

    def __init__(self, inputs: int = 0) -> None:
        """Asks a shield for `inputs` channels; with 0, takes as many as it sends."""
        super().__init__()
        self._inputs = inputs
        self._board: Board | None = None
        self._ask_at_s = 0.0
        self._streaming = False
        self._unanswered = 0
        self._held = b""  # what may be the start of a message
        self._pattern: re.Pattern[bytes] | None = None

    def prompt(self, waited_s: float) -> bytes:
        if waited_s < self._ask_at_s:
            return b""
        self._ask_at_s = waited_s + ASK_EVERY_S
        self._unanswered += self._streaming
        if not self._board and self._unanswered < MOST_ASKS:
            return b"b:;\n"
        board = self._board = self._board or _SHIELD
        if board.shield and self._inputs:
            return b"c:%d;\n" % self._inputs
        return b"start:;\n" if board.waits else b""

    def feed(self, data: bytes) -> list[Chunk]:
        data = self.pending + self._without_messages(data)
        if not self._pattern:
            data = self._recognise(data)
        chunks, at = [], 0
        for match in self._pattern.finditer(data) if self._pattern and self.stream else ():
            assert self.stream
            halves = np.frombuffer(match[0], "u1").reshape(-1, len(self.stream.channels), 2)
            values = (halves[..., 0] & 127) * np.float32(128) + halves[..., 1]
            # With no counter, all we know is that the stream was broken here.
            chunks.append(Chunk(values, int(match.start() > at)))
            self.dropped_bytes += match.start() - at
            at = match.end()
        self.pending = data[at:][-_MOST_PENDING:]
        self.dropped_bytes += len(data) - at - len(self.pending)
        return chunks

    def _without_messages(self, data: bytes) -> bytes:
        """A message may come in the middle of a frame, and its marks look like 14-bit values."""
        parts = _MESSAGE.split(self._held + data)
        for message in parts[1::2]:
            if not self.stream and (name := re.search(rb"HWT: *(\w+)", message)):
                self._board, self.dwell_s = BOARDS.get(name[1], _UNKNOWN), math.inf
                self._ask_at_s = 0.0
        unfinished = _UNFINISHED.search(parts[-1], max(0, len(parts[-1]) - _MOST_PENDING))
        assert unfinished  # it matches nothing, at least
        parts[-1], self._held = parts[-1][: unfinished.start()], unfinished[0]
        return b"".join(parts[::2])

    def _recognise(self, data: bytes) -> bytes:
        board = self._board or _SHIELD
        chosen = self._board and board.shield and self._inputs
        for count in [self._inputs] if chosen else range(1, MOST_INPUTS + 1):
            frame = _frame(count, board.bits)
            if run := re.search(rb"(?:%s){8}[\x80-\xff]" % frame, data):
                self._streaming, self.dwell_s = True, math.inf  # so the speed is right
                if not self._board:
                    break
                # A frame that runs on has had junk put in. The newest is not kept waiting to see.
                self._pattern = re.compile(rb"(?:%s(?![\x00-\x7f]))+" % frame)
                self.stream = StreamInfo(board.rates_hz.get(count), numbered_channels(count))
                self.dropped_bytes += run.start()
                return data[run.start() :]
        return data
