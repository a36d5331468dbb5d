"""Parser for PLUX's BITalino, over its serial port or Bluetooth's (`format=bitalino`).

A frame is a little-endian number. From the top: a 4-bit counter, a 4-bit CRC, four digital pins,
then 10 bits for each of the first four inputs asked for, and 6 bits for a fifth and a sixth.
"""

import re
from collections.abc import Sequence

import numpy as np

from avatar.sources.devices.link import Chunk, StreamInfo, split_at_gaps
from avatar.sources.devices.serial_formats.base import Parser
from decoders.phrases import _

INPUTS = ("A1", "A2", "A3", "A4", "A5", "A6")
RATE_HZ = 1000
STOP, VERSION, SET_1000_HZ = b"\x00", b"\x07", b"\xc3"
COMMAND_S = 0.15  # it has no buffer for commands
PROOF_FRAMES = 4  # a 4-bit CRC passes one in 16 by chance, so a new place needs several in a row
_BITS = (10, 10, 10, 10, 6, 6)
_NAME = re.compile(rb"BITalino[ -~]*\n")


def _remainder(value: int) -> int:
    for bit in range(11, 3, -1):
        if value >> bit & 1:
            value ^= 0b10011 << bit - 4
    return value


_REMAINDERS = bytes(map(_remainder, range(4096)))


def _counter(frame: bytes) -> int | None:
    """The frame's counter, if its CRC holds."""
    crc = 0
    for byte in (*frame[:-1], frame[-1] & 0xF0):
        crc = _REMAINDERS[crc << 8 | byte]
    return frame[-1] >> 4 if crc == frame[-1] & 15 else None


class Bitalino(Parser):
    """The BITalino's parser.

    It stops the board, asks its version, and starts it at 1 kHz on the chosen inputs.
    """

    bauds = (115200,)
    farewell = STOP
    mute_cures = (
        _("Switch the BITalino on, charge it, and pair it again."),
        _("Its Bluetooth link often fails on macOS 12 and later: use a cable or another computer."),
    )

    def __init__(self, inputs: Sequence[int] = ()) -> None:
        """`inputs` count from 0. By default only A1, where the board has its EMG sensor."""
        super().__init__()
        self._inputs = sorted(inputs) or [0]
        self._bits = _BITS[: len(self._inputs)]
        self._size = -(-(12 + sum(self._bits)) // 8)
        self._commands: list[bytes] = []
        self._send_at_s = 0.0
        self._answered = False
        self._next: int | None = None
        self._in_step = False

    def prompt(self, waited_s: float) -> bytes:
        if waited_s < self._send_at_s:
            return b""
        if not (self._commands or self._answered):
            # It may have been left streaming. An answer over Bluetooth takes its time.
            self._commands = [STOP, VERSION, b"", b"", b"", b""]
        self._send_at_s = waited_s + COMMAND_S
        return self._commands.pop(0) if self._commands else b""

    def feed(self, data: bytes) -> list[Chunk]:
        data = self.pending + data
        if not self._answered:
            if not (name := _NAME.search(data)):
                self.pending = data[-64:]
                self.dropped_bytes += len(data) - len(self.pending)
                return []
            start = bytes([sum(4 << each for each in self._inputs) | 1])
            self._answered, self._commands, data = True, [SET_1000_HZ, start], data[name.end() :]
        rows, losses, at = [], [], 0
        while len(data) - at >= self._size * (1 if self._in_step else PROOF_FRAMES):
            frame = data[at : at + self._size]
            count = _counter(frame)
            if self._in_step and count != self._next:
                self._in_step = False
            elif count is not None and (self._in_step or self._proved(data, at, count)):
                broken = self._next is not None and not self._in_step
                losses.append(max(1, (count - (self._next or 0)) % 16) if broken else 0)
                rows.append(self._values(frame))
                self._next, self._in_step, at = (count + 1) % 16, True, at + self._size
            else:
                self.dropped_bytes, at = self.dropped_bytes + 1, at + 1
        self.pending = data[at:]
        if not rows:
            return []
        self.stream = self.stream or StreamInfo(
            RATE_HZ, INPUTS, tuple(self._inputs), fixed_rate=True
        )
        return split_at_gaps(np.array(rows, np.float32), losses)

    def _proved(self, data: bytes, at: int, count: int) -> bool:
        size = self._size
        return all(
            _counter(data[at + ahead * size : at + (ahead + 1) * size]) == (count + ahead) % 16
            for ahead in range(1, PROOF_FRAMES)
        )

    def _values(self, frame: bytes) -> list[int]:
        """A value for each of the six inputs, on the 10-bit scale; 0 for those not asked for."""
        number, shift = int.from_bytes(frame, "little"), 8 * self._size - 12
        row = [0] * len(INPUTS)
        for column, bits in zip(self._inputs, self._bits, strict=True):
            shift -= bits
            row[column] = number >> shift & (1 << bits) - 1
            row[column] <<= 10 - bits
        return row
