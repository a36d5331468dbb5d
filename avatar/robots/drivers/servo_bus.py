"""Shared protocol and driver code for Feetech and Dynamixel serial bus servos.

A `Framing` encodes and decodes packets of Protocol 1.0 or 2.0, and `Registers` uses it to read or
write all servos at once. `BusDriver` builds arming, moving and fault checks on those, and is the
base of the `feetech` and `dynamixel` drivers.
"""

import re
import struct
from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import ClassVar, NamedTuple

from avatar.robots.drivers.base import PASSING, Driver, NoReplyError, Reading, SerialLink, retried
from avatar.robots.profile import PARTS, Profile, Servo
from decoders.address import Address
from decoders.errors import InputError, Problem, typed
from decoders.phrases import _

BROADCAST = 0xFE
PING, SYNC_READ, SYNC_WRITE = 0x01, 0x82, 0x83

_HEADER_1 = re.compile(rb"\xff\xff(?=[^\xff].)", re.DOTALL)
_HEADER_2 = b"\xff\xff\xfd\x00"
_PLAIN, _STUFFED = b"\xff\xff\xfd", b"\xff\xff\xfd\xfd"
_STATUS = 0x55


@dataclass(frozen=True)
class Reply:
    """One servo's answer."""

    id: int
    error: int
    data: bytes


def packet_1(instruction: int, parameters: bytes, id_: int = BROADCAST) -> bytes:
    """A command in Protocol 1.0."""
    body = bytes([id_, len(parameters) + 2, instruction]) + parameters
    return b"\xff\xff" + body + bytes([~sum(body) & 0xFF])


def replies_1(data: bytes) -> Iterator[Reply]:
    """The sound Protocol 1.0 replies among these bytes."""
    position = 0
    while header := _HEADER_1.search(data, position):
        position = header.end()
        length = data[position + 1]
        body = data[position : position + length + 2]
        if length >= 2 and len(body) == length + 2 and sum(body) & 0xFF == 0xFF:
            yield Reply(body[0], body[2], body[3:-1])
            position += len(body)


def packet_2(instruction: int, parameters: bytes, id_: int = BROADCAST) -> bytes:
    """A command in Protocol 2.0."""
    body = (bytes([instruction]) + parameters).replace(_PLAIN, _STUFFED)
    head = _HEADER_2 + struct.pack("<BH", id_, len(body) + 2)
    return head + body + _crc(head + body)


def replies_2(data: bytes) -> Iterator[Reply]:
    """The sound Protocol 2.0 replies among these bytes."""
    for part in data.split(_HEADER_2)[1:]:
        end = 3 + int.from_bytes(part[1:3], "little")
        if not 7 <= end <= len(part) or part[3] != _STATUS:
            continue
        if _crc(_HEADER_2 + part[: end - 2]) == part[end - 2 : end]:
            body = part[3 : end - 2].replace(_STUFFED, _PLAIN)
            yield Reply(part[0], body[1], body[2:])


def _crc_of_byte(byte: int) -> int:
    crc = byte << 8
    for _bit in range(8):
        crc = (crc << 1 ^ 0x8005 if crc & 0x8000 else crc << 1) & 0xFFFF
    return crc


_CRC_TABLE = [_crc_of_byte(byte) for byte in range(256)]


def _crc(data: bytes) -> bytes:
    crc = 0
    for byte in data:
        crc = (crc << 8 & 0xFFFF) ^ _CRC_TABLE[crc >> 8 ^ byte]
    return crc.to_bytes(2, "little")


Register = tuple[int, int]  # its address and size


@dataclass(frozen=True)
class Framing:
    """One version of the bus protocol."""

    packet: Callable[..., bytes]
    replies: Callable[[bytes], Iterator[Reply]]
    field_bytes: int  # the width of a register's address and size in a packet
    reply_bytes: int  # the size of a reply without its data


VERSION_1 = Framing(packet_1, replies_1, 1, 6)
VERSION_2 = Framing(packet_2, replies_2, 2, 11)


class Registers:
    """The registers of a profile's servos, all read or written with one packet."""

    def __init__(self, link: SerialLink, framing: Framing, servos: Sequence[Servo]) -> None:
        self.link, self.framing, self._servos = link, framing, servos

    def write(self, register: Register, values: Mapping[int, int]) -> None:
        """Give each id its value. Nothing answers this."""
        items = (
            bytes([id_]) + value.to_bytes(register[1], "little", signed=value < 0)
            for id_, value in values.items()
        )
        self.link.write(self.framing.packet(SYNC_WRITE, self._fields(register) + b"".join(items)))

    def write_surely(self, register: Register, values: Mapping[int, int]) -> None:
        """Write, and read back. Raises InputError for a servo that keeps another value."""
        servos = [servo for servo in self._servos if servo.id in values]
        refusing: list[Servo] = []
        for _attempt in range(4 if servos else 0):
            self.write(register, values)
            replies = retried(partial(self.read, register, servos))
            kept = {r.id: int.from_bytes(r.data, "little", signed=True) for r in replies}
            if not (refusing := [s for s in servos if kept[s.id] != values[s.id]]):
                return
        if refusing:
            raise InputError(
                _("Servo {name} does not obey.", name=refusing[0].name),
                _("Support the arm, then switch it off and on."),
                kind="refuses",
            )

    def read(
        self, register: Register, servos: Sequence[Servo] = (), hurried: bool = False
    ) -> list[Reply]:
        """One reply from each of these servos, or from all."""
        servos = servos or self._servos
        found: dict[int, Reply] = {}

        def parse(data: bytes) -> list[Reply] | None:
            found.update(
                {r.id: r for r in self.framing.replies(data) if len(r.data) == register[1]}
            )
            return [found[s.id] for s in servos] if all(s.id in found for s in servos) else None

        parameters = self._fields(register) + bytes(servo.id for servo in servos)
        wire_s = len(servos) * (self.framing.reply_bytes + register[1]) * 10 / self.link.baud
        try:
            return self.link.ask(self.framing.packet(SYNC_READ, parameters), parse, wire_s, hurried)
        except NoReplyError:
            # Each servo waits for the one before it, so only the first silent one is to blame.
            silent = next(servo for servo in servos if servo.id not in found)
            words = _("Servo {name} (id {id}) does not answer", name=silent.name, id=silent.id)
            raise NoReplyError(words) from None

    def find(self, register: Register, bauds: Sequence[int]) -> list[bytes]:
        """Open the port at the baud rate where the servos answer, and read this from each."""
        found: dict[int, bytes] = {}
        for baud in bauds:
            self.link.open(baud)
            for servo in self._servos:
                with suppress(NoReplyError):
                    found[servo.id] = retried(partial(self.read, register, [servo]), 3)[0].data
            if found:
                break
        if not found:
            raise InputError(self._why_silent(bauds))
        if missing := [f"{s.name} (id {s.id})" for s in self._servos if s.id not in found]:
            raise InputError(
                _("No answer from {servos}.", servos=", ".join(missing)),
                _("Check the cables between the servos, and the ids in the profile."),
            )
        return [found[servo.id] for servo in self._servos]

    def _why_silent(self, bauds: Sequence[int]) -> Problem:
        """A ping moves nothing, and tells servos of another kind from a bus without power."""
        for baud in bauds:
            self.link.open(baud)
            if self.framing is VERSION_1 and self._answers_ping(VERSION_2):
                cause = _("The servos on {port} are Dynamixels.", port=self.link.name)
                return Problem(cause, _("Connect it as a Dynamixel arm."), kind="other protocol")
            if self._answers_ping(VERSION_1):
                return Problem(
                    _("The servos on {port} speak Protocol 1.0.", port=self.link.name),
                    _("An SO-100 or SO-101 has its own kind of robot.")
                    if self.framing is VERSION_2
                    else "",
                    _("Dynamixel MX servos need Protocol 2.0 firmware; AX and RX cannot be used."),
                    kind="other protocol",
                )
        return Problem(
            _("No servo answers on {port}.", port=self.link.name),
            _("Check the arm's power supply and the port."),
            typed("For another baud rate, add ?baud= to the address."),
        )

    def _answers_ping(self, framing: Framing) -> bool:
        for servo in self._servos[:3]:
            ping = framing.packet(PING, b"", servo.id)
            with suppress(NoReplyError):
                return bool(self.link.ask(ping, partial(_reply_but_echo, framing, ping)))
        return False

    def _fields(self, register: Register) -> bytes:
        return b"".join(n.to_bytes(self.framing.field_bytes, "little") for n in register)


def _reply_but_echo(framing: Framing, question: bytes, data: bytes) -> Reply | None:
    """Some adapters hear their own question, which in Protocol 1.0 looks like a reply."""
    return next(framing.replies(data.removeprefix(question)), None)


LAST_STEP = 4095
LOW_VOLTAGE = 0x01  # the same bit of the error byte on both buses
_HOT_C = 60
# No jointed link swings 315°. A wider range is the factory's, or was swept across the encoder's
# seam, where 4095 wraps to 0. Either way its middle is not the joint's, and its ends stop nothing.
_WIDEST_STEPS = 3584
_NEAR_STEPS = 57  # five degrees
_SAG_DEG = 3.0  # how far an arm's own weight may pull a joint from its goal


@dataclass(frozen=True)
class Travel:
    """A servo's limits and zero in encoder steps, with conversion to and from degrees."""

    low: int
    high: int
    zero: float
    steps_per_deg: float
    calibrated: bool

    def steps(self, angle_deg: float) -> int:
        return min(max(round(self.zero + angle_deg * self.steps_per_deg), self.low), self.high)

    def degrees(self, steps: int) -> float:
        return (steps - self.zero) / self.steps_per_deg


def is_calibrated(low: int, high: int) -> bool:
    """Whether position limits, in encoder steps, can be the real ends of a joint."""
    return high - low <= _WIDEST_STEPS


class ServoState(NamedTuple):
    """One servo as it was just read."""

    steps: int
    load: float  # as a share of its torque cap
    temperature_c: int
    holding: bool  # whether its torque is on, and capped
    errors: int


class BusDriver(Driver):
    """Base class of drivers for serial bus servos with position feedback.

    A subclass gives its registers, and reads them into `Travel` and `ServoState`.
    """

    options: ClassVar[tuple[str, ...]] = ("baud",)
    releases = True
    bauds: ClassVar[tuple[int, ...]]
    framing: ClassVar[Framing]
    setup: ClassVar[Register]
    torque: ClassVar[Register]
    goal: ClassVar[Register]
    state: ClassVar[Register]
    whole_turn_ids: ClassVar[tuple[int, ...]]
    """The servos that LeRobot's calibration leaves a whole turn, because they have no end stops."""

    def __init__(self, address: Address, profile: Profile) -> None:
        super().__init__(address, profile)
        self._link = SerialLink(address, self.bauds[0])
        self._bauds = (self._link.baud,) if "baud" in address.options else self.bauds
        self._registers = Registers(self._link, self.framing, self.servos)
        self._travels: list[Travel] = []
        self._torque_on = False
        self._sent_deg: Sequence[float] = ()
        self._moving = [False] * len(self.servos)

    @abstractmethod
    def _take_setups(self, setups: Sequence[bytes]) -> list[Travel]:
        """Check the servos' stored settings, and take their travels from them."""

    @abstractmethod
    def _states(self) -> list[ServoState]: ...

    @abstractmethod
    def _cap_torque(self) -> None: ...

    @abstractmethod
    def _faults(self, servo: Servo, errors: int) -> list[Problem]:
        """What the servo's error bits mean."""

    def _turn(self, index: int) -> int:
        """The steps by which this servo's own count of goals is ahead of its travel."""
        return 0

    def connect(self) -> None:
        self._torque_on = False
        self._travels = self._take_setups(self._registers.find(self.setup, self._bauds))
        self._check_calibrated()
        for index, (servo, travel) in enumerate(zip(self.servos, self._travels, strict=True)):
            low, high = sorted((travel.degrees(travel.low), travel.degrees(travel.high)))
            if low >= servo.max_deg or high <= servo.min_deg:
                raise InputError(
                    f"Servo {servo.name} only turns from {low:.0f}° to {high:.0f}°, outside its "
                    "range in the profile.",
                    "Correct min_deg and max_deg.",
                )
            self.ranges_deg[index] = (max(low, servo.min_deg), min(high, servo.max_deg))
        each = 2 + self.goal[1] + self.framing.reply_bytes + self.state[1]
        self.rate_hz = min(self.profile.rate_hz, self._link.rate_hz(28 + each * len(self.servos)))

    def _check_calibrated(self) -> None:
        names = [
            servo.name
            for servo, travel in zip(self.servos, self._travels, strict=True)
            if not travel.calibrated
            and (servo.id not in self.whole_turn_ids or servo.grips or servo.part in PARTS[1:])
        ]
        if names:
            raise InputError(
                _("These servos are not calibrated: {names}.", names=", ".join(names)),
                _("The arm could hit the table. Calibrate it with LeRobot first."),
                _("Begin that with every joint in the middle of its travel."),
                kind="uncalibrated",
            )

    def present_deg(self) -> list[float]:
        states, goals = retried(self._states), retried(partial(self._registers.read, self.goal))
        angles_deg = []
        for index, (travel, state) in enumerate(zip(self._travels, states, strict=True)):
            # The servo would cut such a goal to its own limit, and jump there.
            if not travel.low - _NEAR_STEPS <= state.steps <= travel.high + _NEAR_STEPS:
                raise InputError(
                    _("Servo {name} stands outside its own limits.", name=self.servos[index].name),
                    _("Move it toward its middle by hand, then arm the robot again."),
                    kind="outside",
                )
            goal = int.from_bytes(goals[index].data, "little", signed=True) - self._turn(index)
            goal_deg, measured_deg = travel.degrees(goal), travel.degrees(state.steps)
            # A joint hangs a little below its goal. Starting from there would let it sink again.
            hangs = state.holding and abs(goal_deg - measured_deg) < _SAG_DEG
            angles_deg.append(goal_deg if hangs else measured_deg)
        return angles_deg

    def engage(self, angles_deg: Sequence[float]) -> None:
        self._cap_torque()
        # With an old goal still in a servo, torque would throw the arm there.
        self._registers.write_surely(self.goal, self._goals(angles_deg))
        self._registers.write_surely(self.torque, {servo.id: 1 for servo in self.servos})
        self._torque_on, self._sent_deg = True, angles_deg
        self._moving = [False] * len(self.servos)

    def send(self, angles_deg: Sequence[float]) -> None:
        self._registers.write(self.goal, self._goals(angles_deg))
        pairs = zip(angles_deg, self._sent_deg or angles_deg, strict=True)
        self._moving, self._sent_deg = [abs(new - old) > 0.01 for new, old in pairs], angles_deg

    def halt(self, commanded_deg: Sequence[float]) -> list[float]:
        """A servo that moves, or presses on something, must not go on toward its last goal."""
        try:
            measured_deg = self._degrees(retried(self._states, 2))
        except NoReplyError:
            return list(commanded_deg)
        held_deg = [
            measured if moving or abs(goal - measured) >= _SAG_DEG else goal
            for goal, measured, moving in zip(
                commanded_deg, measured_deg, self._moving, strict=True
            )
        ]
        self.send(held_deg)
        return held_deg

    def read(self) -> Reading:
        states = self._states()
        warnings: list[Problem] = []
        faults: list[Problem] = []
        for servo, state in zip(self.servos, states, strict=True):
            if state.errors:
                faults += self._faults(servo, state.errors)
            if self._torque_on and not state.holding:
                cause = _("Servo {name} has switched itself off.", name=servo.name)
                faults.append(Problem(cause, _("Check the power supply."), kind=PASSING))
            if state.temperature_c >= _HOT_C:
                cause = _("Servo {name} is at {heat} °C or more.", name=servo.name, heat=_HOT_C)
                warnings.append(Problem(cause, _("Let it cool."), kind="hot"))
            if state.errors & LOW_VOLTAGE:  # the supply dips under load
                cause = _("Servo {name} has too low or too high a voltage.", name=servo.name)
                cures = (
                    _("Check the power supply."),
                    _("Support the arm, then switch it off and on."),
                )
                warnings.append(Problem(cause, *cures, kind="voltage"))
        loads = [state.load for state in states]
        return Reading(self._degrees(states), loads, tuple(warnings), tuple(faults))

    def release(self) -> None:
        self._torque_on = False
        self._registers.write_surely(self.torque, {servo.id: 0 for servo in self.servos})

    def close(self) -> None:
        self._link.close()

    def _goals(self, angles_deg: Sequence[float]) -> dict[int, int]:
        goals = enumerate(zip(self.servos, self._travels, angles_deg, strict=True))
        return {s.id: travel.steps(angle) + self._turn(i) for i, (s, travel, angle) in goals}

    def _degrees(self, states: Sequence[ServoState]) -> list[float]:
        pairs = zip(self._travels, states, strict=True)
        return [travel.degrees(state.steps) for travel, state in pairs]
