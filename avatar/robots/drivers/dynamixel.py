"""Dynamixel X-series servos, by Protocol 2.0."""

import struct
from collections.abc import Iterator, Sequence

from avatar.robots.drivers.base import Reading
from avatar.robots.drivers.bus import (
    BROADCAST,
    LAST_STEP,
    BusDriver,
    Reply,
    Travel,
    describe_errors,
)
from avatar.robots.profile import Servo
from decoders.errors import InputError

_HEADER = b"\xff\xff\xfd\x00"
_PLAIN, _STUFFED = b"\xff\xff\xfd", b"\xff\xff\xfd\xfd"
_STATUS, _ALERT = 0x55, 0x80
_HARDWARE_ERROR, _WATCHDOG = (70, 1), (98, 1)
_POSITION_MODES = (3, 4, 5)  # one turn, many turns, limited current
_RESTART = "Support the arm, then switch it off and on."
_ERRORS = {
    0x04: f"has overheated and must cool. {_RESTART}",
    0x08: f"has a fault in its encoder. {_RESTART}",
    0x10: f"has an electrical fault or too little power. {_RESTART}",
    0x20: f"is overloaded. {_RESTART}",
}


def _crc_of_byte(byte: int) -> int:
    crc = byte << 8
    for _ in range(8):
        crc = (crc << 1 ^ 0x8005 if crc & 0x8000 else crc << 1) & 0xFFFF
    return crc


_CRC_TABLE = [_crc_of_byte(byte) for byte in range(256)]


def _crc(data: bytes) -> bytes:
    crc = 0
    for byte in data:
        crc = (crc << 8 & 0xFFFF) ^ _CRC_TABLE[crc >> 8 ^ byte]
    return crc.to_bytes(2, "little")


class Dynamixel(BusDriver):
    label = "Dynamixel arm"
    ids = range(253)
    bauds = (1_000_000, 57_600)  # as LeRobot sets them, and as they leave the factory
    field_bytes, reply_bytes = 2, 11
    setup, torque, goal, state = (0, 56), (64, 1), (116, 4), (132, 15)

    @staticmethod
    def packet(instruction: int, parameters: bytes) -> bytes:
        body = (bytes([instruction]) + parameters).replace(_PLAIN, _STUFFED)
        head = _HEADER + struct.pack("<BH", BROADCAST, len(body) + 2)
        return head + body + _crc(head + body)

    @staticmethod
    def replies(data: bytes) -> Iterator[Reply]:
        for part in data.split(_HEADER)[1:]:
            end = 3 + int.from_bytes(part[1:3], "little")
            whole = 7 <= end <= len(part)
            if (
                whole
                and part[3] == _STATUS
                and _crc(_HEADER + part[: end - 2]) == part[end - 2 : end]
            ):
                body = part[3 : end - 2].replace(_STUFFED, _PLAIN)
                yield Reply(part[0], body[1], body[2:])

    def _travel(self, servo: Servo, setup: bytes) -> Travel:
        model, mode, high, low = struct.unpack("<H9xB36xii", setup)
        # The XL-320 (350), and the P, Y and PRO series (from 2000), keep their registers elsewhere.
        if model == 350 or model >= 2000:
            raise InputError(
                f"Servo {servo.name} is of model {model}, which has other registers than the X "
                "series.",
                "Use X-series servos, or MX servos with Protocol 2.0 firmware.",
            )
        if mode not in _POSITION_MODES:
            raise InputError(
                f"Servo {servo.name} is not in a position mode.", "Set one in Dynamixel Wizard."
            )
        if not 0 <= low < high <= LAST_STEP:
            low, high = 0, LAST_STEP
        return Travel(low, high, 2048, 4096 / 360)

    def _steps(self, data: bytes) -> int:
        return int.from_bytes(data[:4], "little", signed=True)

    def _errors(self, servo: Servo, reply: Reply) -> Reading:
        bits = self._get(_HARDWARE_ERROR, [servo])[0].data[0] if reply.error & _ALERT else 0
        return describe_errors(servo, bits, _ERRORS)

    def engage(self, angles_deg: Sequence[float]) -> None:
        # A watchdog that another program left tripped would refuse every goal.
        self._set(_WATCHDOG, {servo.id: 0 for servo in self.servos})
        super().engage(angles_deg)
