"""SO-100 and SO-101 arms: Feetech STS servos."""

import re
import struct
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from avatar.robots.drivers.base import Reading, retried
from avatar.robots.drivers.bus import (
    BROADCAST,
    LAST_STEP,
    BusDriver,
    Reply,
    Travel,
    describe_errors,
)
from avatar.robots.drivers.lerobot import load_calibration
from avatar.robots.profile import HAND, Profile, Servo
from avatar.system.address import Address
from decoders.errors import InputError

_HEADER = re.compile(rb"\xff\xff(?=[^\xff].)", re.DOTALL)
_MODELS = (777, 2057, 2825, 11272)  # STS3215, STS3235, STS3250, SM8512BL: one register table
_TORQUE_LIMIT = (48, 2)
_GRIP_PER_MILLE = 500
_ERRORS = {
    0x02: "has a fault in its angle sensor. Switch the arm off and on.",
    0x04: "has overheated. Let it cool.",
    0x08: "draws too much current. Free it or lighten its load.",
    0x20: "is overloaded. Free it or lighten its load.",
}


class Feetech(BusDriver):
    label = "SO-100 / SO-101"
    ids = range(254)
    options = ("baud", "calibration")
    bauds = (1_000_000,)
    field_bytes, reply_bytes = 1, 6
    setup, torque, goal, state = (3, 31), (40, 1), (42, 2), (56, 8)

    def __init__(self, address: Address, profile: Profile) -> None:
        super().__init__(address, profile)
        name = address.options.get("calibration")
        self._calibration = {} if name is None else load_calibration(name, self.servos)

    @staticmethod
    def packet(instruction: int, parameters: bytes) -> bytes:
        body = bytes([BROADCAST, len(parameters) + 2, instruction]) + parameters
        return b"\xff\xff" + body + bytes([~sum(body) & 0xFF])

    @staticmethod
    def replies(data: bytes) -> Iterator[Reply]:
        position = 0
        while header := _HEADER.search(data, position):
            position = header.end()
            length = data[position + 1]
            body = data[position : position + length + 2]
            if length >= 2 and len(body) == length + 2 and sum(body) & 0xFF == 0xFF:
                yield Reply(body[0], body[2], body[3:-1])
                position += len(body)

    def _travel(self, servo: Servo, setup: bytes) -> Travel:
        model, low, high, offset, mode = struct.unpack("<H4xHH18xHB", setup)
        if model not in _MODELS:
            raise InputError(
                f"Servo {servo.name} is of model {model}, not an STS3215 or one of its family.",
                "Check the port and the ids in the profile.",
            )
        if mode != 0:
            raise InputError(
                f"Servo {servo.name} is not in position mode.", "Calibrate the arm with LeRobot."
            )
        if not low < high <= LAST_STEP:
            low, high = 0, LAST_STEP
        # LeRobot stores each joint's range in the servo too, so the file is not needed for it.
        first, last, sign = low, high, 1
        if entry := self._calibration.get(servo.id):
            if entry.homing_offset != _signed(offset, 11):
                raise InputError(
                    f"The calibration file does not match what servo {servo.name} has stored.",
                    "Give this arm's own file, or calibrate it again with LeRobot.",
                )
            first, last = entry.range_min, entry.range_max
            sign = -1 if entry.drive_mode and servo.joint == HAND else 1
        return Travel(max(low, first), min(high, last), (first + last) / 2, sign * LAST_STEP / 360)

    def _steps(self, data: bytes) -> int:
        return _signed(int.from_bytes(data[:2], "little"), 15)

    def _errors(self, servo: Servo, reply: Reply) -> Reading:
        return describe_errors(servo, reply.error, _ERRORS)

    def engage(self, angles_deg: Sequence[float]) -> None:
        # A gripper that closes on something stalls there, and burns out at full torque.
        for servo in self.servos:
            if servo.joint == HAND:
                reply = retried(partial(self._get, _TORQUE_LIMIT, [servo]))[0]
                if int.from_bytes(reply.data, "little") > _GRIP_PER_MILLE:
                    self._set(_TORQUE_LIMIT, {servo.id: _GRIP_PER_MILLE})
        super().engage(angles_deg)

    def read(self) -> Reading:
        reading = super().read()
        if any((travel.low, travel.high) != (0, LAST_STEP) for travel in self._travels):
            return reading
        advice = "The arm is not calibrated, so its zero may be wrong. Calibrate it with LeRobot."
        return replace(reading, warnings=(*reading.warnings, advice))


def _signed(value: int, sign_bit: int) -> int:
    size = value & ((1 << sign_bit) - 1)
    return -size if value >> sign_bit & 1 else size
