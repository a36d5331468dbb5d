"""Moving one servo a little, so that a wrong direction is found before a subject finds it."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass

from avatar.robots.mirror import Mirror
from avatar.robots.profile import CLOSURE, OPENING, POSITION, Profile, Servo
from avatar.robots.status import PARKED, RELEASED, WOULD_FALL
from decoders.errors import InputError, Problem, suggest

# What a watcher sees when an angle grows, and when it shrinks. A robot's elbow need not bend as a
# person's does, so of an arm with a gripper they say what the gripper does.
_RISES = ("the gripper rise", "the gripper sink")
_SWINGS = ("the gripper swing to the robot's right", "the gripper swing to the robot's left")
_OF_A_GRIPPER = {
    "base": _SWINGS,
    "shoulder": _RISES[::-1],
    "elbow": _RISES[::-1],
    "wrist": ("the gripper tip down", "the gripper tip up"),
    "shoulder_flexion": _RISES,
    "shoulder_abduction": _SWINGS,
    "elbow_flexion": _RISES,
    "forearm_pronation": (
        "the top of the gripper roll to the robot's left",
        "the top of the gripper roll to the robot's right",
    ),
    "wrist_flexion": ("the gripper tip down", "the gripper tip up"),
    "wrist_deviation": ("the gripper tip up", "the gripper tip down"),
    CLOSURE: ("the gripper close", "the gripper open"),
    OPENING: ("the gripper open", "the gripper close"),
}
_OF_A_HAND = {
    "shoulder_flexion": ("the arm rise forward", "the arm sink backward"),
    "shoulder_abduction": ("the arm swing out to the side", "the arm swing in toward the body"),
    "elbow_flexion": ("the hand rise", "the hand sink"),
    "forearm_pronation": ("the palm turn down", "the palm turn up"),
    "wrist_flexion": ("the wrist bend toward the palm", "the wrist bend back"),
    "wrist_deviation": ("the hand tilt toward the thumb", "the hand tilt from the thumb"),
    "thumb_flexion": ("the thumb bend", "the thumb straighten"),
    "thumb_opposition": ("the thumb cross the palm", "the thumb leave the palm"),
    "finger_spread": ("the fingers spread", "the fingers come together"),
} | {
    f"{name}_flexion": (f"the {name} finger bend", f"the {name} finger straighten")
    for name in ("index", "middle", "ring", "little")
}
# The joint by which a part of an arm may be asked for.
_JOINT_OF_PART = {
    "base": "shoulder_abduction",
    "shoulder": "shoulder_flexion",
    "elbow": "elbow_flexion",
    "wrist": "wrist_flexion",
}
_PAUSE_S = 0.4


@dataclass(frozen=True)
class Jog:
    """A planned move of one servo, in its own degrees, and what a watcher should see."""

    servo: Servo
    from_deg: float
    to_deg: float
    looks: str


def find_servo(profile: Profile, name: str) -> Servo:
    """By its own name, or by that of the joint which it follows or stands for."""
    known = {}
    for servo in reversed(profile.servos):
        if servo.joint == POSITION:
            known[_JOINT_OF_PART[str(servo.part)]] = servo
        elif servo.joint:
            known |= dict.fromkeys((CLOSURE, OPENING) if servo.is_gripper else [servo.joint], servo)
    known |= {servo.name.lower(): servo for servo in profile.servos}
    for key in (name.lower(), name.lower().replace("-", "_").replace(" ", "_")):
        if key in known:
            return known[key]
    raise InputError(f"The robot has no servo or joint '{name}'.", suggest(name, known))


class Jogger:
    """Works a robot servo by servo, through the same guard as a session."""

    def __init__(self, mirror: Mirror) -> None:
        self._mirror = mirror

    def arm(self) -> None:
        """Arm the robot where it stands, and wait until that is done."""
        self._mirror.hold(True)
        self._mirror.arm()
        while not self._mirror.engaged:
            self._wait()

    def centre(self) -> None:
        """Go to the middle pose, which has room all round whichever way the servos turn."""
        self.arm()
        servos, mapping = self._mirror.driver.servos, self._mirror.mapping
        middle_deg = mapping.within_ranges([0 if s.part else s.offset_deg for s in servos])
        self._go(middle_deg)
        pairs = zip(self._mirror.commanded_deg, middle_deg, strict=True)
        if any(abs(angle - middle) > 1 for angle, middle in pairs):
            raise InputError(
                "The arm cannot reach its middle pose from here.",
                "Support it, switch it off, and move it near that pose by hand.",
            )

    def plan(self, servo: Servo, by_deg: float) -> Jog:
        """A move from the present pose. It goes the other way if that has far more room."""
        index, sign = self._mirror.servos.index(servo.name), 1 if servo.part else servo.sign
        start, (low, high) = (
            self._mirror.commanded_deg[index],
            self._mirror.driver.ranges_deg[index],
        )
        asked, other = (min(max(start + way * sign * by_deg, low), high) for way in (1, -1))
        end = other if 2 * abs(asked - start) < abs(other - start) else asked
        has_gripper = any(each.is_gripper or each.part for each in self._mirror.driver.servos)
        looks = _OF_A_HAND | (_OF_A_GRIPPER if has_gripper else {})
        ways = looks.get(servo.part or servo.joint or "", ("it turn", "it turn"))
        return Jog(servo, start, end, ways[(end - start) * sign < 0])

    def perform(self, jog: Jog) -> tuple[float, float | None]:
        """Go out and come back. Gives the turn that the guard allowed, and the measured one."""
        mirror, index = self._mirror, self._mirror.servos.index(jog.servo.name)
        before_deg = mirror.measured_deg
        self._go([jog.to_deg if name == jog.servo.name else math.nan for name in mirror.servos])
        allowed_deg, after_deg = mirror.commanded_deg[index] - jog.from_deg, mirror.measured_deg
        self._go([jog.from_deg if name == jog.servo.name else math.nan for name in mirror.servos])
        return allowed_deg, after_deg[index] - before_deg[index] if after_deg else None

    def park(self) -> None:
        """Arm the robot, and return when it has parked."""
        self.arm()
        while self._mirror.park():
            time.sleep(0.02)
        time.sleep(_PAUSE_S)  # for the servos to arrive
        self._expect(PARKED)

    def release(self) -> None:
        """Switch the torque off, and return when that is done."""
        if not self._mirror.can_release:
            raise InputError(WOULD_FALL)
        self._mirror.release()
        time.sleep(_PAUSE_S)
        self._expect(RELEASED)

    def _expect(self, why: Problem) -> None:
        if (status := self._mirror.status).why != why:
            raise InputError(status.why)

    def _go(self, targets_deg: Sequence[float]) -> None:
        """Return when the goals have stood still for a moment."""
        self._mirror.hold(False)
        last_deg, moved_s = self._mirror.commanded_deg, time.perf_counter()
        while time.perf_counter() - moved_s < _PAUSE_S:
            self._mirror.jog(targets_deg)
            goals_deg = self._mirror.commanded_deg
            if any(abs(goal - last) > 0.05 for goal, last in zip(goals_deg, last_deg, strict=True)):
                last_deg, moved_s = goals_deg, time.perf_counter()
            self._wait()
        self._mirror.hold(True)

    def _wait(self) -> None:
        time.sleep(0.02)
        if (status := self._mirror.status).state != "armed":
            why = status.why
            raise InputError(f"The robot is {status.state}. {why.cause}", *why.cures, kind=why.kind)
