"""Jogging: small moves of one servo at a time, to check a robot's directions before use.

The `robot` command and the robot screen drive a `Mirror` through a `Jogger`. `Jogger.plan` gives a
`Jog` with a sentence on what a watcher should see, and `Jogger.perform` carries it out.
"""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from avatar.robots.mirror import Mirror
from avatar.robots.profile import CLOSURE, OPENING, POSITION, Profile, Servo
from avatar.robots.status import PARKED, RELEASED, WOULD_FALL
from decoders.errors import InputError, Problem, suggest
from decoders.phrases import _

# What a watcher sees when an angle grows, and when it shrinks. A robot's elbow need not bend as a
# person's does, so of an arm with a gripper they say what the gripper does.
_RISES = (_("The gripper rises."), _("The gripper sinks."))
_SWINGS = (
    _("The gripper swings to the robot's right."),
    _("The gripper swings to the robot's left."),
)
_TIPS = (_("The gripper tips down."), _("The gripper tips up."))
_OPENS = (_("The gripper opens."), _("The gripper closes."))
_OF_A_GRIPPER = {
    "base": _SWINGS,
    "shoulder": _RISES[::-1],
    "elbow": _RISES[::-1],
    "wrist": _TIPS,
    "shoulder_flexion": _RISES,
    "shoulder_abduction": _SWINGS,
    "elbow_flexion": _RISES,
    "forearm_pronation": (
        _("The top of the gripper rolls to the robot's left."),
        _("The top of the gripper rolls to the robot's right."),
    ),
    "wrist_flexion": _TIPS,
    "wrist_deviation": _TIPS[::-1],
    CLOSURE: _OPENS[::-1],
    OPENING: _OPENS,
}
# Hands are checked in the terminal only, so these are not translated.
_OF_A_HAND = {
    "shoulder_flexion": ("The arm rises forward.", "The arm sinks backward."),
    "shoulder_abduction": ("The arm swings out to the side.", "The arm swings toward the body."),
    "elbow_flexion": ("The hand rises.", "The hand sinks."),
    "forearm_pronation": ("The palm turns down.", "The palm turns up."),
    "wrist_flexion": ("The wrist bends toward the palm.", "The wrist bends back."),
    "wrist_deviation": ("The hand tilts toward the thumb.", "The hand tilts from the thumb."),
    "thumb_flexion": ("The thumb bends.", "The thumb straightens."),
    "thumb_opposition": ("The thumb crosses the palm.", "The thumb leaves the palm."),
    "finger_spread": ("The fingers spread.", "The fingers come together."),
} | {
    f"{name}_flexion": (f"The {name} finger bends.", f"The {name} finger straightens.")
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
    """Find a servo by its name or its joint's. Raises InputError if there is none."""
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


def gripper_servos(profile: Profile) -> list[Servo]:
    """The servos whose direction shows in what the gripper does. None, if there is no gripper."""
    has_gripper = any(servo.is_gripper or servo.part for servo in profile.servos)
    return [s for s in profile.servos if has_gripper and (s.part or s.joint) in _OF_A_GRIPPER]


class Jogger:
    """Manual control of a robot, servo by servo, through the same guard as a session.

    Args:
        mirror: The connected robot.
        tell: Is given the warning to stand clear, if arming would make servos jump.
    """

    def __init__(self, mirror: Mirror, tell: Callable[[str], None] = print) -> None:
        self._mirror, self._tell = mirror, tell
        self._last_deg: Sequence[float] = ()
        self._moved_s = 0.0

    def arm(self) -> None:
        """Arm the robot where it stands, and wait until that is done."""
        self._mirror.arm_and_wait(self._tell)
        self._wait()

    @property
    def middle_deg(self) -> list[float]:
        """The middle pose, which has room all round whichever way the servos turn."""
        angles_deg = [0 if s.part else s.offset_deg for s in self._mirror.driver.servos]
        return list(self._mirror.mapping.within_ranges(angles_deg))

    def centre(self) -> None:
        """Go to the middle pose."""
        self.arm()
        self._go(self.middle_deg)
        self.check_centred()

    def check_centred(self) -> None:
        """Refuse to go on where the guard has held the arm short of the middle pose."""
        pairs = zip(self._mirror.commanded_deg, self.middle_deg, strict=True)
        if any(abs(angle - middle) > 1 for angle, middle in pairs):
            raise InputError(
                _("The arm cannot reach its middle pose from here."),
                _("Support it, switch it off, and move it near that pose by hand."),
            )

    def toward(self, targets_deg: Sequence[float]) -> bool:
        """Keep calling this to move. True, once, when the goals have stood still for a moment."""
        self._mirror.hold(False)
        self._mirror.jog(targets_deg)
        goals_deg, now_s = self._mirror.commanded_deg, time.perf_counter()
        pairs = zip(goals_deg, self._last_deg, strict=False)
        if not self._last_deg or any(abs(goal - last) > 0.05 for goal, last in pairs):
            self._last_deg, self._moved_s = goals_deg, now_s
        if arrived := now_s - self._moved_s >= _PAUSE_S:
            self._last_deg = ()
        return arrived

    def only(self, servo: Servo, angle_deg: float) -> list[float]:
        """Targets that move one servo, and leave the others still."""
        return [angle_deg if name == servo.name else math.nan for name in self._mirror.servos]

    def plan(self, servo: Servo, by_deg: float) -> Jog:
        """A move from the present pose. It goes the other way if that has far more room."""
        index, sign = self._mirror.servos.index(servo.name), 1 if servo.part else servo.sign
        start, (low, high) = (
            self._mirror.commanded_deg[index],
            self._mirror.driver.ranges_deg[index],
        )
        asked, other = (min(max(start + way * sign * by_deg, low), high) for way in (1, -1))
        end = other if 2 * abs(asked - start) < abs(other - start) else asked
        looks = _OF_A_HAND | (_OF_A_GRIPPER if gripper_servos(self._mirror.driver.profile) else {})
        ways = looks.get(servo.part or servo.joint or "", ("It turns.", "It turns."))
        return Jog(servo, start, end, ways[(end - start) * sign < 0])

    def perform(self, jog: Jog) -> tuple[float, float | None]:
        """Go out and come back. Gives the turn that the guard allowed, and the measured one."""
        mirror, index = self._mirror, self._mirror.servos.index(jog.servo.name)
        before_deg = mirror.measured_deg
        self._go(self.only(jog.servo, jog.to_deg))
        allowed_deg, after_deg = mirror.commanded_deg[index] - jog.from_deg, mirror.measured_deg
        self._go(self.only(jog.servo, jog.from_deg))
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
        while not self.toward(targets_deg):
            self._wait()
        self._mirror.hold(True)

    def _wait(self) -> None:
        time.sleep(0.02)
        if (status := self._mirror.status).state != "armed":
            why = status.why
            raise InputError(f"The robot is {status.state}. {why.cause}", *why.cures, kind=why.kind)
