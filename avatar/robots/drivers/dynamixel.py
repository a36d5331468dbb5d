"""Driver for Dynamixel X-series servos, over Protocol 2.0.

`Dynamixel`, registered as `dynamixel`, supplies the register addresses, torque caps and error bits.
`servo_bus.BusDriver` does the rest.
"""

import math
import struct
import time
from collections.abc import Sequence

from avatar.robots.drivers.base import retried
from avatar.robots.drivers.servo_bus import (
    LAST_STEP,
    VERSION_2,
    BusDriver,
    ServoState,
    Travel,
    is_calibrated,
)
from avatar.robots.profile import Profile, Servo
from decoders.address import Address
from decoders.errors import InputError, Problem
from decoders.phrases import _

_HEALTH = (64, 7)  # from Torque Enable to Hardware Error Status
_WATCHDOG, _GOAL_PWM, _GOAL_CURRENT = (98, 1), (100, 2), (102, 2)
_ONE_TURN, _MANY_TURNS, _LIMITED_CURRENT = 3, 4, 5  # the position modes
_ALERT, _FULL_PWM, _TURN = 0x80, 885, 4096
_HEALTH_PERIOD_S = 0.1
# Model, mode, PWM and current limits, position limits; and PWM, position and temperature.
_SETUP, _STATE = struct.Struct("<H9xB24xHH8xii"), struct.Struct("<h6xi10xB")


class Dynamixel(BusDriver):
    """Driver for an arm of Dynamixel X-series servos.

    Readings may be whole turns away from a servo's range, and are brought back into it.
    """

    label = _("Dynamixel arm")
    ids = range(253)
    bauds = (1_000_000, 57_600)  # as LeRobot sets them, and as they leave the factory
    framing = VERSION_2
    whole_turn_ids = (1, 5)  # a Koch arm's base and wrist roll
    setup, torque, goal, state = (0, _SETUP.size), (64, 1), (116, 4), (124, _STATE.size)

    def __init__(self, address: Address, profile: Profile) -> None:
        super().__init__(address, profile)
        self._modes: dict[int, int] = {}
        self._pwm_caps: dict[int, int] = {}
        self._current_caps: dict[int, int] = {}
        self._turns = [0] * len(self.servos)  # steps, by which each reading is ahead of its travel
        self._health: list[bytes] = []
        self._health_s = -math.inf

    def _take_setups(self, setups: Sequence[bytes]) -> list[Travel]:
        self._current_caps = {}
        self._turns, self._health_s = [0] * len(self.servos), -math.inf
        return list(map(self._travel, self.servos, setups))

    def _travel(self, servo: Servo, setup: bytes) -> Travel:
        model, mode, most_pwm, most_current, high, low = _SETUP.unpack(setup)
        # The XL-320 (350), and the P, Y and PRO series (from 2000), keep their registers elsewhere.
        if model == 350 or model >= 2000:
            raise InputError(
                f"Servo {servo.name} is of model {model}, which has other registers than the X "
                "series.",
                "Use X-series servos, or MX servos with Protocol 2.0 firmware.",
            )
        if mode not in (_ONE_TURN, _MANY_TURNS, _LIMITED_CURRENT):
            raise InputError(
                _("Servo {name} is not in position mode.", name=servo.name),
                _("Set that in Dynamixel Wizard."),
            )
        self._modes[servo.id] = mode
        self._pwm_caps[servo.id] = min(round(_FULL_PWM * servo.torque_share), most_pwm or _FULL_PWM)
        if mode == _LIMITED_CURRENT and most_current:
            self._current_caps[servo.id] = round(most_current * servo.torque_share)
        if not 0 <= low < high <= LAST_STEP:
            low, high = 0, LAST_STEP
        calibrated = is_calibrated(low, high)
        zero = (low + high) / 2 if self.profile.zero_at_middle and calibrated else 2048
        return Travel(low, high, zero, (-1 if servo.reversed else 1) * _TURN / 360, calibrated)

    def _states(self) -> list[ServoState]:
        replies = self._registers.read(self.state, hurried=True)
        # Torque Enable lies too far from the position to be read with it at a low baud rate.
        alert = any(r.error & _ALERT for r in replies) or any(old[-1] for old in self._health)
        if alert or time.perf_counter() - self._health_s > _HEALTH_PERIOD_S:
            self._health = [reply.data for reply in self._registers.read(_HEALTH, hurried=True)]
            self._health_s = time.perf_counter()
        states = []
        for index, (reply, health) in enumerate(zip(replies, self._health, strict=True)):
            pwm, position, temperature_c = _STATE.unpack(reply.data)
            travel = self._travels[index]
            away = position - (travel.low + travel.high) / 2
            # With slack, or a servo that wavers at the end of a whole turn would be sent round.
            if abs(away - self._turns[index]) > _TURN / 2 + 64:
                self._turns[index] = _TURN * round(away / _TURN)
            steps, load = position - self._turns[index], abs(pwm) / self._pwm_caps[reply.id]
            states.append(ServoState(steps, load, temperature_c, health[0] == 1, health[-1]))
        return states

    def _turn(self, index: int) -> int:
        return 0 if self._modes[self.servos[index].id] == _ONE_TURN else self._turns[index]

    def present_deg(self) -> list[float]:
        self._health_s = -math.inf
        return super().present_deg()

    def engage(self, angles_deg: Sequence[float]) -> None:
        # A watchdog that another program left tripped would refuse every goal.
        self._registers.write(_WATCHDOG, {servo.id: 0 for servo in self.servos})
        super().engage(angles_deg)
        self._health_s = -math.inf
        retried(self._states)
        for servo, turn in zip(self.servos, self._turns, strict=True):
            # Torque resets the count in this mode. With a turn left, a goal would go right round.
            if turn and self._modes[servo.id] == _ONE_TURN:
                raise InputError(
                    _("Servo {name} counts a whole turn too far.", name=servo.name),
                    _("Set it to extended position mode in Dynamixel Wizard."),
                    kind="wrapped",
                )

    def _cap_torque(self) -> None:
        self._registers.write_surely(_GOAL_PWM, self._pwm_caps)
        self._registers.write_surely(_GOAL_CURRENT, self._current_caps)

    def _faults(self, servo: Servo, errors: int) -> list[Problem]:
        name, restart = servo.name, _("Support the arm, then switch it off and on.")
        meanings = {
            0x04: (_("Servo {name} has overheated.", name=name), _("Let it cool.")),
            0x08: (_("Servo {name} has a fault in its angle sensor.", name=name),),
            0x10: (_("Servo {name} has an electrical fault or too little power.", name=name),),
            0x20: (_("Servo {name} is overloaded.", name=name),),
        }
        found = [words for bit, words in meanings.items() if errors & bit]
        return [Problem(*words, restart, kind="fault") for words in found]
