"""Feetech and Dynamixel buses: a table of registers for each servo."""

import time
from functools import cache

from tests.emulators.serial_robot import SerialRobot

STEPS_PER_DEG = 4096 / 360


class ServoBus(SerialRobot):
    """A servo with torque is at its goal at once, unless the bus is given `mechanics`."""

    reads_position = True

    def __init__(self, folder, ids=range(1, 7)):
        super().__init__(folder, ids)
        self.tables = {id_: bytearray(256) for id_ in ids}
        self.mechanics = None
        self.writes = []  # (id, address, data)
        self.drop_goals = 0
        self.loses = lambda: False  # asked for each servo's reply
        self.may_go_limp = False
        self.sync_reads = True  # AX and RX servos have none
        for id_ in ids:
            for register, value in self.factory.items():
                self.set(id_, register, value)
            self.place(id_, 0)
        if 6 in ids:  # the gripper's calibration: 55° each way
            self.set(6, self.LOW, 1422)
            self.set(6, self.HIGH, 2674)

    def set(self, id_, register, value):
        address, size = register
        self.tables[id_][address : address + size] = value.to_bytes(
            size, "little", signed=value < 0
        )

    def get(self, id_, register):
        address, size = register
        return int.from_bytes(self.tables[id_][address : address + size], "little", signed=size > 2)

    def place(self, id_, angle_deg):
        self.set(id_, self.POSITION, round(2048 + angle_deg * STEPS_PER_DEG))
        if self.mechanics:
            self.mechanics.angles_deg[id_ - 1] = angle_deg

    def angle_deg(self, id_):
        return (self.get(id_, self.POSITION) - 2048) / STEPS_PER_DEG

    def goal_deg(self, id_):
        return (self.get(id_, self.GOAL) - 2048) / STEPS_PER_DEG

    def holds(self, id_):
        return self.get(id_, self.TORQUE) == 1

    @property
    def touched(self):
        return bool(self.writes)

    def remove(self, id_):
        self.ids.remove(id_)

    def cap(self, id_):
        return self.get(id_, self.CAP)

    def move(self):
        """Let the mechanics catch up with the clock."""
        if mechanics := self.mechanics:
            caps = [self.holds(id_) * self.cap(id_) / self.FULL for id_ in self.tables]
            mechanics.advance([self.goal_deg(id_) for id_ in self.tables], caps)
            for id_, angle, load in zip(
                self.tables, mechanics.angles_deg, mechanics.loads, strict=True
            ):
                self.place(id_, angle)
                self.set(id_, self.LOAD, self.encode_load(round(load * self.FULL)))

    def execute(self, id_, instruction, parameters):
        self.move()
        width = self.field_bytes
        address = int.from_bytes(parameters[:width], "little")
        size = int.from_bytes(parameters[width : 2 * width], "little")
        rest = parameters[2 * width :]
        if instruction == 0x01 and id_ != 0xFE:
            if id_ in self.ids:
                self.reply(self.status(id_, b""))
        elif instruction == 0x82 and id_ == 0xFE:
            answers = b""
            for each in rest:
                if each not in self.ids or self.loses() or not self.sync_reads:
                    break  # the later ones wait for it in vain
                answers += self.status(each, self.tables[each][address : address + size])
            if answers:
                self.reply(answers)
        elif instruction == 0x83 and id_ == 0xFE and len(rest) % (size + 1) == 0:
            items = {rest[at]: rest[at + 1 : at + 1 + size] for at in range(0, len(rest), size + 1)}
            self.write(address, {each: data for each, data in items.items() if each in self.ids})
        else:
            self.mistakes.append(f"instruction {instruction:#x} with {parameters.hex()}")

    def write(self, address, items):
        if address == self.GOAL[0] and self.drop_goals:
            self.drop_goals -= 1
            return
        for id_, data in items.items():
            self.writes.append((id_, address, data))
            if address < self.TORQUE[0]:
                self.mistakes.append(f"stored setting {address} of servo {id_} was overwritten")
            if address == self.TORQUE[0] and data != b"\x01" and not self.may_go_limp:
                self.mistakes.append(f"servo {id_} was made limp")
            held = self.holds(id_)
            self.store(id_, address, data)
            if self.holds(id_):
                goal = self.get(id_, self.GOAL)
                if not held and abs(goal - self.get(id_, self.POSITION)) > (
                    20 if self.mechanics else 2
                ):
                    self.mistakes.append(f"servo {id_} jumped when its torque came on")
                if not self.mechanics:
                    self.set(id_, self.POSITION, goal)
        if address == self.GOAL[0]:
            self.note({id_: self.goal_deg(id_) for id_ in items})

    def store(self, id_, address, data):
        self.tables[id_][address : address + len(data)] = data


class FeetechBus(ServoBus):
    """As LeRobot leaves an SO-101.

    By the STS memory table, a load above OVERLOAD (%) for longer than PROTECT_TIME (10 ms) is an
    overload, and the servo drops to PROTECT_TORQUE (%). Here another goal ends that.
    """

    kind, field_bytes, FULL = "so101", 1, 1000
    MODEL, LOW, HIGH, STORED_CAP, OFFSET, MODE = (3, 2), (9, 2), (11, 2), (16, 2), (31, 2), (33, 1)
    TORQUE, GOAL, CAP, POSITION, LOAD = (40, 1), (42, 2), (48, 2), (56, 2), (60, 2)
    TEMPERATURE, ERROR = (63, 1), (65, 1)
    PROTECT_TORQUE, PROTECT_TIME, OVERLOAD = (34, 1), (35, 1), (36, 1)

    def __init__(self, folder, ids=range(1, 7)):
        super().__init__(folder, ids)
        self.overloaded, self._strained_s = set(), {}
        if 6 in ids:
            for register, value in ((self.STORED_CAP, 500), (self.CAP, 500), (self.OVERLOAD, 25)):
                self.set(6, register, value)

    def overload(self, id_):
        self.overloaded.add(id_)
        self.set(id_, self.ERROR, self.get(id_, self.ERROR) | 0x20)

    def cap(self, id_):
        weak = 10 * self.get(id_, self.PROTECT_TORQUE) if id_ in self.overloaded else self.FULL
        return min(super().cap(id_), weak)

    def move(self):
        super().move()
        now_s = time.perf_counter()
        for id_ in self.tables if self.mechanics else ():
            if self.get(id_, self.LOAD) & 0x3FF <= 10 * self.get(id_, self.OVERLOAD):
                self._strained_s.pop(id_, None)
            elif now_s - self._strained_s.setdefault(id_, now_s) > (
                self.get(id_, self.PROTECT_TIME) / 100
            ):
                self.overload(id_)

    @property
    def factory(self):
        limits = {self.LOW: 800, self.HIGH: 3296, self.STORED_CAP: 1000, self.CAP: 1000}
        protection = {self.PROTECT_TORQUE: 20, self.PROTECT_TIME: 200, self.OVERLOAD: 80}
        return limits | protection | {self.MODEL: 777, self.TEMPERATURE: 31}

    def encode_load(self, load):
        return abs(load) | (load < 0) << 10

    def parse(self):
        if len(self.pending) < 4 or len(self.pending) < 4 + self.pending[3]:
            return False
        if self.pending.startswith(b"\xff\xff\xfd\x00"):  # Protocol 2.0 means nothing to it
            self.pending.clear()
            return False
        packet = self.take(4 + self.pending[3])
        if packet[:2] != b"\xff\xff" or packet[-1] != 255 - sum(packet[2:-1]) % 256:
            self.mistakes.append(f"bad packet {packet.hex()}")
        else:
            self.execute(packet[2], packet[4], packet[5:-1])
        return True

    def status(self, id_, data):
        body = bytes([id_, len(data) + 2, self.get(id_, self.ERROR), *data])
        return b"\xff\xff" + body + bytes([255 - sum(body) % 256])

    def store(self, id_, address, data):
        goal = self.get(id_, self.GOAL)
        super().store(id_, address, data)
        if id_ in self.overloaded and self.get(id_, self.GOAL) != goal:
            self.overloaded.remove(id_)
            self.set(id_, self.ERROR, self.get(id_, self.ERROR) & ~0x20)
        if address == self.GOAL[0]:  # the worst case: a goal alone switches torque on
            self.set(id_, self.TORQUE, 1)


class DynamixelBus(ServoBus):
    kind, field_bytes, FULL = "dynamixel", 2, 885
    MODEL, MODE, STORED_CAP, MOST_CURRENT = (0, 2), (11, 1), (36, 2), (38, 2)
    HIGH, LOW, TORQUE, ERROR, WATCHDOG = (48, 4), (52, 4), (64, 1), (70, 1), (98, 1)
    CAP, CURRENT, GOAL, LOAD = (100, 2), (102, 2), (116, 4), (124, 2)
    POSITION, TEMPERATURE = (132, 4), (146, 1)

    @property
    def factory(self):
        limits = {self.LOW: 800, self.HIGH: 3296, self.STORED_CAP: 885, self.CAP: 885}
        currents = {self.MOST_CURRENT: 1750, self.CURRENT: 1750}
        return limits | currents | {self.MODEL: 1200, self.MODE: 3, self.TEMPERATURE: 31}

    def encode_load(self, load):
        return load

    def shut_down(self, id_, error):
        """As after an error in its Shutdown mask: limp until it is restarted."""
        self.set(id_, self.ERROR, error)
        self.set(id_, self.TORQUE, 0)

    def parse(self):
        if len(self.pending) >= 4 and self.pending[:2] == b"\xff\xff" and self.pending[2] != 0xFD:
            self.pending.clear()  # Protocol 1.0 means nothing to it
        length = 7 + int.from_bytes(self.pending[5:7], "little")
        if len(self.pending) < max(length, 10):
            return False
        packet = self.take(length)
        if packet[:4] != b"\xff\xff\xfd\x00" or packet[-2:] != _crc(packet[:-2]):
            self.mistakes.append(f"bad packet {packet.hex()}")
        else:
            parameters = packet[8:-2].replace(b"\xff\xff\xfd\xfd", b"\xff\xff\xfd")
            self.execute(packet[4], packet[7], parameters)
        return True

    def status(self, id_, data):
        body = bytes([0x55, 0x80 if self.get(id_, self.ERROR) else 0, *data])
        body = body.replace(b"\xff\xff\xfd", b"\xff\xff\xfd\xfd")
        packet = b"\xff\xff\xfd\x00" + bytes([id_, len(body) + 2, 0]) + body
        return packet + _crc(packet)

    def store(self, id_, address, data):
        if address == self.GOAL[0] and self.get(id_, self.WATCHDOG) == 0xFF:
            return
        if address == self.TORQUE[0] and self.get(id_, self.ERROR):
            return
        if address == self.TORQUE[0] and not self.holds(id_) and self.get(id_, self.MODE) == 3:
            self.set(id_, self.POSITION, self.get(id_, self.POSITION) % 4096)
        super().store(id_, address, data)


def _crc(data):
    remainder = 0
    for byte in data:
        remainder = _divided(remainder >> 8 ^ byte) ^ remainder % 256 << 8
    return remainder.to_bytes(2, "little")


@cache
def _divided(byte):
    remainder = byte << 8
    for _ in range(8):
        remainder <<= 1
        if remainder & 0x10000:
            remainder ^= 0x18005
    return remainder
