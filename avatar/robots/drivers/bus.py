"""Servos on a shared bus that report their position: what Feetech and Dynamixel have in common."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

from avatar.robots.drivers.base import Driver, NoReplyError, Reading, retried
from avatar.robots.drivers.link import Link
from avatar.robots.profile import Profile, Servo
from avatar.system.address import Address
from decoders.errors import InputError, typed

BROADCAST, SYNC_READ, SYNC_WRITE = 0xFE, 0x82, 0x83
LAST_STEP = 4095
_HOT_C = 60
_NEAR_STEPS = 57  # five degrees


@dataclass(frozen=True)
class Reply:
    id: int
    error: int
    data: bytes


@dataclass(frozen=True)
class Travel:
    """A servo's ends and its zero, in steps."""

    low: int
    high: int
    zero: float
    steps_per_deg: float

    def steps(self, angle_deg: float) -> int:
        return min(max(round(self.zero + angle_deg * self.steps_per_deg), self.low), self.high)

    def degrees(self, steps: int) -> float:
        return (steps - self.zero) / self.steps_per_deg


class BusDriver(Driver):
    options: ClassVar[tuple[str, ...]] = ("baud",)
    bauds: ClassVar[tuple[int, ...]]
    field_bytes: ClassVar[int]  # the width of a register's address and length in a packet
    reply_bytes: ClassVar[int]  # the size of a reply without its data
    # Registers: address and size. `state` starts with the position and ends with the temperature.
    setup: ClassVar[tuple[int, int]]
    torque: ClassVar[tuple[int, int]]
    goal: ClassVar[tuple[int, int]]
    state: ClassVar[tuple[int, int]]

    def __init__(self, address: Address, profile: Profile) -> None:
        super().__init__(address, profile)
        self._link = Link(address, self.bauds[0])
        self._bauds = (self._link.baud,) if "baud" in address.options else self.bauds
        self._travels: list[Travel] = []

    @staticmethod
    @abstractmethod
    def packet(instruction: int, parameters: bytes) -> bytes:
        """A packet to all servos."""

    @staticmethod
    @abstractmethod
    def replies(data: bytes) -> Iterator[Reply]:
        """The sound packets among these bytes."""

    @abstractmethod
    def _travel(self, servo: Servo, setup: bytes) -> Travel:
        """Check the servo's stored settings, and take its travel from them."""

    @abstractmethod
    def _steps(self, data: bytes) -> int:
        """The position at the start of these bytes."""

    @abstractmethod
    def _errors(self, servo: Servo, reply: Reply) -> Reading: ...

    def connect(self) -> None:
        setups = self._find_servos()
        self._travels = [self._travel(servo, setups[servo.id]) for servo in self.servos]
        for index, (servo, travel) in enumerate(zip(self.servos, self._travels, strict=True)):
            low, high = sorted((travel.degrees(travel.low), travel.degrees(travel.high)))
            if low >= servo.max_deg or high <= servo.min_deg:
                raise InputError(
                    f"Servo {servo.name} only turns "
                    f"from {low:.0f}° to {high:.0f}°, outside its range "
                    "in the profile.",
                    "Correct min_deg and max_deg.",
                )
            self.ranges_deg[index] = (max(low, servo.min_deg), min(high, servo.max_deg))
        each = 2 + self.goal[1] + self.reply_bytes + self.state[1]
        self.rate_hz = min(self.profile.rate_hz, self._link.rate_hz(28 + each * len(self.servos)))

    def _find_servos(self) -> dict[int, bytes]:
        setups: dict[int, bytes] = {}
        for baud in self._bauds:
            self._link.open(baud)
            for servo in self.servos:
                try:
                    setups[servo.id] = retried(partial(self._get, self.setup, [servo]), 3)[0].data
                except NoReplyError:
                    continue
            if setups:
                break
        if not setups:
            raise InputError(
                f"No servo answers on {self._link.name}.",
                typed("Check the arm's power supply, the port and the baud rate (?baud=)."),
            )
        if missing := [f"{s.name} (id {s.id})" for s in self.servos if s.id not in setups]:
            raise InputError(
                f"No answer from {', '.join(missing)} on {self._link.name}.",
                "Check the cables between the servos, and the ids in the profile.",
            )
        return setups

    def present_deg(self) -> list[float]:
        replies = retried(partial(self._get, self.state))
        for servo, travel, reply in zip(self.servos, self._travels, replies, strict=True):
            # The servo would cut such a goal to its own limit, and jump there.
            if not travel.low - _NEAR_STEPS <= self._steps(reply.data) <= travel.high + _NEAR_STEPS:
                raise InputError(
                    f"Servo {servo.name} stands outside its own limits.",
                    "Move it toward its middle by hand, then arm the robot again.",
                )
        return self._degrees(replies)

    def engage(self, angles_deg: Sequence[float]) -> None:
        # With an old goal still in a servo, torque would throw the arm there.
        retried(partial(self._set_goals_surely, angles_deg))
        retried(self._switch_on)

    def _set_goals_surely(self, angles_deg: Sequence[float]) -> None:
        self.send(angles_deg)
        goals_deg = self._degrees(self._get(self.goal))
        for servo, goal, angle in zip(self.servos, goals_deg, angles_deg, strict=True):
            if abs(goal - angle) > 6:
                raise NoReplyError(f"Servo {servo.name} does not take its goal")

    def _switch_on(self) -> None:
        self._set(self.torque, {servo.id: 1 for servo in self.servos})
        for servo, reply in zip(self.servos, self._get(self.torque), strict=True):
            if reply.data != b"\x01":
                raise NoReplyError(f"Servo {servo.name} does not switch on")

    def send(self, angles_deg: Sequence[float]) -> None:
        goals = zip(self.servos, self._travels, angles_deg, strict=True)
        self._set(self.goal, {servo.id: travel.steps(angle) for servo, travel, angle in goals})

    def halt(self, commanded_deg: Sequence[float]) -> list[float]:
        """A servo that lags, or presses on something, must not go on toward its last goal."""
        try:
            measured_deg = self._degrees(retried(partial(self._get, self.state), 2))
        except NoReplyError:
            return list(commanded_deg)
        self.send(measured_deg)
        return measured_deg

    def read(self) -> Reading:
        replies = self._get(self.state)
        warnings: list[str] = []
        faults: list[str] = []
        for servo, reply in zip(self.servos, replies, strict=True):
            if reply.data[-1] >= _HOT_C:
                warnings.append(f"Servo {servo.name} is at {_HOT_C} °C or more. Let it cool.")
            if reply.error:
                errors = self._errors(servo, reply)
                warnings += errors.warnings
                faults += errors.faults
        return Reading(self._degrees(replies), tuple(warnings), tuple(faults))

    def close(self) -> None:
        self._link.close()

    def _degrees(self, replies: Sequence[Reply]) -> list[float]:
        pairs = zip(self._travels, replies, strict=True)
        return [travel.degrees(self._steps(reply.data)) for travel, reply in pairs]

    def _fields(self, register: tuple[int, int]) -> bytes:
        return b"".join(number.to_bytes(self.field_bytes, "little") for number in register)

    def _set(self, register: tuple[int, int], values: Mapping[int, int]) -> None:
        items = (bytes([id_]) + n.to_bytes(register[1], "little") for id_, n in values.items())
        self._link.write(self.packet(SYNC_WRITE, self._fields(register) + b"".join(items)))

    def _get(self, register: tuple[int, int], servos: Sequence[Servo] = ()) -> list[Reply]:
        servos = servos or self.servos
        found: dict[int, Reply] = {}

        def parse(data: bytes) -> list[Reply] | None:
            found.update({r.id: r for r in self.replies(data) if len(r.data) == register[1]})
            return [found[s.id] for s in servos] if all(s.id in found for s in servos) else None

        question = self.packet(SYNC_READ, self._fields(register) + bytes(s.id for s in servos))
        wire_s = len(servos) * (self.reply_bytes + register[1]) * 10 / self._link.baud
        try:
            return self._link.ask(question, parse, wire_s)
        except NoReplyError:
            # Each servo waits for the one before it, so only the first silent one is to blame.
            silent = next(servo for servo in servos if servo.id not in found)
            raise NoReplyError(f"Servo {silent.name} (id {silent.id}) does not answer") from None


def describe_errors(servo: Servo, bits: int, meanings: Mapping[int, str]) -> Reading:
    """On both buses bit 0 is the supply's voltage, which dips under load and is only a warning."""
    supply = f"Servo {servo.name} has too low or too high a voltage. Check the power supply."
    faults = tuple(f"Servo {servo.name} {text}" for bit, text in meanings.items() if bits & bit)
    return Reading(warnings=(supply,) if bits & 1 else (), faults=faults)
