"""Moving one servo a little, so that a wrong sign is found before a subject finds it."""

import math
import time
from dataclasses import dataclass

from avatar.robots.mirror import Mirror
from avatar.robots.profile import HAND, Profile, Servo
from decoders.errors import InputError, suggest

# What a watcher sees when the avatar's angle grows, and when it shrinks.
_LOOKS = {
    "shoulder_flexion": ("the arm rise forward", "the arm sink backward"),
    "shoulder_abduction": ("the arm swing out to the side", "the arm swing in toward the body"),
    "elbow_flexion": ("the elbow bend", "the elbow straighten"),
    "forearm_pronation": ("the palm turn down", "the palm turn up"),
    "wrist_flexion": ("the wrist bend toward the palm", "the wrist bend back"),
    "wrist_deviation": ("the hand tilt toward the thumb", "the hand tilt from the thumb"),
    "thumb_opposition": ("the thumb cross the palm", "the thumb leave the palm"),
    "finger_spread": ("the fingers spread", "the fingers come together"),
    HAND: ("the hand close", "the hand open"),
}
_PAUSE_S = 0.4


@dataclass(frozen=True)
class Jog:
    """A planned move of one servo, in its own degrees."""

    servo: Servo
    from_deg: float
    to_deg: float

    @property
    def looks(self) -> str:
        digit = str(self.servo.joint).split("_")[0]
        finger = "the thumb" if digit == "thumb" else f"the {digit} finger"
        ways = _LOOKS.get(str(self.servo.joint), (f"{finger} bend", f"{finger} straighten"))
        if self.servo.joint is None:
            return "it turn"
        return ways[(self.to_deg - self.from_deg) * self.servo.sign < 0]


def find_servo(profile: Profile, name: str) -> Servo:
    """By its own name, or by that of the joint which it follows."""
    known = {servo.joint: servo for servo in reversed(profile.servos) if servo.joint}
    known |= {servo.name.lower(): servo for servo in profile.servos}
    for key in (name.lower(), name.lower().replace("-", "_").replace(" ", "_")):
        if key in known:
            return known[key]
    raise InputError(f"The robot has no servo or joint '{name}'.", suggest(name, known))


class Jogger:
    """Works a robot servo by servo, through the same guard as a session."""

    def __init__(self, mirror: Mirror) -> None:
        self._mirror, self._loop, self._orders = mirror, mirror._loop, mirror._orders
        self.driver = mirror._driver

    @property
    def measured_deg(self) -> dict[str, float]:
        return dict(zip(self._mirror.servos, self._loop.reading.measured_deg, strict=False))

    def plan(self, servo: Servo, by_deg: float) -> Jog:
        """Arm the robot where it stands. The move goes the other way if that has far more room."""
        self._mirror.hold(True)
        self._mirror.arm()
        while self._loop.report[0] is not self._orders.wish or not self._loop.engaged:
            self._wait()
        index = self._mirror.servos.index(servo.name)
        start, (low, high) = self._loop.commanded_deg[index], self.driver.ranges_deg[index]
        asked, other = (
            min(max(start + way * servo.sign * by_deg, min(low, start)), max(high, start))
            for way in (1, -1)
        )
        return Jog(servo, start, other if 2 * abs(asked - start) < abs(other - start) else asked)

    def perform(self, jog: Jog) -> float | None:
        """Go out and come back. Gives the measured turn, where the servo can be read."""
        before_deg = self.measured_deg.get(jog.servo.name)
        self._go(jog.servo, jog.to_deg)
        after_deg = self.measured_deg.get(jog.servo.name)
        # A servo that started outside its range comes back only as far as the guard allows.
        low, high = self.driver.ranges_deg[self._mirror.servos.index(jog.servo.name)]
        self._go(jog.servo, min(max(jog.from_deg, min(low, jog.to_deg)), max(high, jog.to_deg)))
        return None if before_deg is None or after_deg is None else after_deg - before_deg

    def _go(self, servo: Servo, angle_deg: float) -> None:
        index = self._mirror.servos.index(servo.name)
        targets_deg = [
            angle_deg if name == servo.name else math.nan for name in self._mirror.servos
        ]
        self._mirror.hold(False)
        moving_s = time.perf_counter()
        while time.perf_counter() - moving_s < _PAUSE_S:
            self._orders.jog_deg, self._orders.fed_s = targets_deg, time.perf_counter()
            if abs(self._loop.commanded_deg[index] - angle_deg) > 0.1:
                moving_s = time.perf_counter()
            self._wait()
        self._mirror.hold(True)

    def _wait(self) -> None:
        time.sleep(0.02)
        if (status := self._mirror.status).state != "armed":
            raise InputError(f"The robot is {status.state}.", f"{status.reason}")
