"""Servos on a shared bus that report their position: what Feetech and Dynamixel have in common."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import ClassVar, NamedTuple

from avatar.robots.drivers.base import PASSING, Driver, NoReplyError, Reading, retried
from avatar.robots.drivers.link import SerialLink
from avatar.robots.drivers.registers import Framing, Register, Registers
from avatar.robots.profile import PARTS, Profile, Servo
from decoders.address import Address
from decoders.errors import InputError, Problem
from decoders.phrases import _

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
    """A servo's ends and its zero, in steps."""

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
    """A subclass gives its registers, and reads them into `Travel` and `ServoState`."""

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
