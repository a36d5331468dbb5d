"""Retargeting of the avatar's pose to a robot's servo angles.

The controller calls a `JointMap` for each pose. As the profile says, a servo follows one joint, the
hand's closure or opening, or the hand's position through a `Linkage`. `shortcomings` warns of
motions that the robot cannot show or tell apart.
"""

from collections.abc import Iterable, Sequence
from math import asin, degrees

import numpy as np

from avatar.arm.joints import NAMES, REST_POSE, Pose
from avatar.arm.kinematics import BONE, Array, bone_frames, fingertips, point_on
from avatar.arm.motions import Motion
from avatar.robots.linkage import Linkage
from avatar.robots.profile import CLOSURE, OPENING, POSITION, Profile, Servo
from decoders.errors import Problem, typed
from decoders.phrases import _, join, named

Ranges = Sequence[tuple[float, float]]
# Between the bones of thumb and finger: when their skin touches, and in a wide open hand.
_TOUCHING_MM, _WIDE_MM = 20.0, 80.0
_HALVINGS = 10


def opening(frames: Array) -> float:
    """How open the avatar's hand is, 0 to 1, by the distance from its thumb to a finger.

    It is measured to the nearest place on the outer bones of the first two fingers, because in a
    fist the thumb lies across them, far from their tips.
    """
    tips = fingertips(frames)
    joints = np.array(
        [
            [point_on(frames, f"{name}_1"), point_on(frames, f"{name}_2"), tip]
            for name, tip in (("index", tips[1]), ("middle", tips[2]))
        ]
    )
    bones, to_thumb = np.diff(joints, axis=1), tips[0] - joints[:, :-1]
    along = ((to_thumb * bones).sum(axis=2) / (bones**2).sum(axis=2)).clip(0, 1)
    gap_mm = 1000 * np.linalg.norm(to_thumb - along[..., None] * bones, axis=2).min()
    return min(max(float(gap_mm - _TOUCHING_MM) / (_WIDE_MM - _TOUCHING_MM), 0.0), 1.0)


def wrist_and_aim(frames: Array, side: str) -> tuple[Array, Array]:
    """Where the avatar's wrist is, in mm, and the way its hand points: left, up and forward."""
    hand, mirror = frames[BONE["hand"]], (-1 if side == "left" else 1, 1, 1)
    return 1000 * hand[:3, 3] * mirror, -hand[:3, 1] * mirror


class JointMap:
    """Callable that maps an avatar pose to servo angles.

    Args:
        profile: Says what each servo follows.
        ranges_deg: (low, high) for each servo, to which angles are clipped. By default the
            profile's.
    """

    def __init__(self, profile: Profile, ranges_deg: Ranges = ()) -> None:
        self.servos = profile.servos
        self.ranges_deg = ranges_deg or [(servo.min_deg, servo.max_deg) for servo in self.servos]
        self.linkage = Linkage.of(profile)
        self._offsets_deg = [servo.offset_deg for servo in self.servos]
        self._rest_frames = bone_frames(REST_POSE)
        self._followed = {servo.joint for servo in self.servos}
        self._gains = np.zeros((len(self.servos), len(NAMES)))
        for row, servo in enumerate(self.servos):
            if servo.joint not in (POSITION, OPENING):
                for name in servo.inputs:
                    gain = servo.sign * servo.scale / len(servo.inputs)
                    self._gains[row, NAMES.index(name)] = gain
        self._last: tuple[object, list[float]] = (None, [])

    def __call__(self, pose: Pose, side: str = "right") -> list[float]:
        """Return each servo's angle in degrees for a (13,) pose of the `side` arm."""
        last = self._last
        if last[0] != (key := (pose.tobytes(), side)):
            last = self._last = (key, self._angles_deg(pose, side))
        return list(last[1])

    def within_ranges(self, angles_deg: Sequence[float]) -> list[float]:
        pairs = zip(angles_deg, self.ranges_deg, strict=True)
        return [min(max(angle, low), high) for angle, (low, high) in pairs]

    def _angles_deg(self, pose: Pose, side: str) -> list[float]:
        turns_deg = (self._gains @ (pose - REST_POSE)).tolist()
        angles_deg = [
            servo.offset_deg + (-turn if servo.mirrored and side == "left" else turn)
            for servo, turn in zip(self.servos, turns_deg, strict=True)
        ]
        if self._followed & {POSITION, OPENING}:
            frames = bone_frames(pose)
            for index, servo in enumerate(self.servos):
                if servo.joint == OPENING:
                    shut, wide = self.ranges_deg[index][:: servo.sign]
                    angles_deg[index] = shut + servo.scale * opening(frames) * (wide - shut)
            if self.linkage and POSITION in self._followed:
                self._reach(self.linkage, frames, side, angles_deg)
        return self.within_ranges(angles_deg)

    def _reach(self, linkage: Linkage, frames: Array, side: str, angles_deg: list[float]) -> None:
        """Set the four parts so that the gripper goes the hand's way, as far as it safely can."""
        arm, home_deg = linkage.arm, self.within_ranges(self._offsets_deg)
        wrist, aim = wrist_and_aim(frames, side)
        rest_wrist, rest_aim = wrist_and_aim(self._rest_frames, side)
        hand_mm = arm.tilt_scale * abs(complex(*arm.hand_mm))
        move_mm = arm.scale * (wrist - rest_wrist) + hand_mm * (aim - rest_aim)
        rise_deg = arm.tilt_scale * degrees(asin(min(max(aim[1], -1), 1)) - asin(rest_aim[1]))
        home_mm, home_tilt_deg = linkage.tip_mm(home_deg), linkage.tilt_deg(home_deg)

        # Cutting each servo off at its limit would bend the move. Shortening it keeps its way.
        best_deg, share, step = home_deg, 1.0, 1.0
        for _halving in range(_HALVINGS):
            tip_mm = (home_mm + share * move_mm).tolist()
            parts_deg = linkage.solve(tip_mm, home_tilt_deg - share * rise_deg)
            tried_deg = list(home_deg)
            for index, angle in zip(linkage.indices, parts_deg or (), strict=False):
                tried_deg[index] = angle
            inside = parts_deg and tried_deg == self.within_ranges(tried_deg)
            if fits := inside and not any(linkage.shortfall_mm(tried_deg)):
                best_deg = tried_deg
                if share == 1:
                    break
            step /= 2
            share += step if fits else -step
        for index in linkage.indices:
            angles_deg[index] = best_deg[index]


_VISIBLE_DEG, _VISIBLE_MM = 5.0, 15.0
_SAME_WAY = 0.8  # the cosine between two moves: 37°
_HAND_MM = 85.0  # from the avatar's wrist to its knuckles
_FINGERS = slice(NAMES.index("index_flexion"), NAMES.index("little_flexion") + 1)
_NO_LINKS = Problem(
    _("This robot's profile has no link lengths."),
    _("Its gripper may go another way than the avatar's hand, or touch the table."),
    typed("Start from a new one, with `myoavatar robot ROBOT --save FILE`."),
    kind="no links",
)


def shortcomings(mapping: JointMap, motions: Iterable[Motion], side: str) -> list[Problem]:
    """The motions that this robot cannot show, and those which it shows alike."""
    lost: list[str] = []
    groups: list[tuple[list[float], list[str]]] = []
    for motion in motions:
        if (motion.pose == REST_POSE).all():
            continue
        angles_deg = mapping(motion.pose, side)
        if not can_show(mapping, motion.pose, side):
            lost.append(named(motion.name))
        elif twins := [names for other, names in groups if not _differ(other, angles_deg)]:
            twins[0].append(named(motion.name))
        else:
            groups.append((angles_deg, [named(motion.name)]))
    found = []
    servos = mapping.servos
    has_arm = any(servo.joint in ("shoulder_flexion", "elbow_flexion") for servo in servos)
    if has_arm and not mapping.linkage and any(servo.is_gripper for servo in servos):
        found.append(_NO_LINKS)
    if lost:
        words = _("This robot cannot show: {motions}.", motions=join(lost, ", "))
        found.append(Problem(words, kind="cannot show"))
    for _angles, names in groups:
        if len(names) > 1:
            words = _("On this robot these look alike: {motions}.", motions=join(names, ", "))
            found.append(Problem(words, kind="alike"))
    return found


def can_show(mapping: JointMap, pose: Pose, side: str) -> bool:
    """Whether every part of the avatar that moves (arm, forearm, fingers) moves the robot its way.

    Without link lengths, all that can be known of the arm is whether a servo turns.
    """
    rest_deg, angles_deg = mapping(REST_POSE, side), mapping(pose, side)
    turned = [
        servo
        for servo, rest, angle in zip(mapping.servos, rest_deg, angles_deg, strict=True)
        if abs(angle - rest) >= _VISIBLE_DEG
    ]
    moved = {name for name, turn in zip(NAMES, pose - REST_POSE, strict=True) if abs(turn) > 10}
    arm = moved & set(NAMES[: NAMES.index("thumb_flexion")]) - {"forearm_pronation"}
    fingers = moved & set(NAMES[NAMES.index("thumb_flexion") :])
    followed = {name for servo in turned for name in servo.inputs}
    if any(part and not part & followed for part in (arm, fingers, moved & {"forearm_pronation"})):
        return False
    if fingers and not _grips_alike(turned, pose):
        return False
    if arm and (linkage := mapping.linkage):
        went_mm = np.subtract(linkage.tip_mm(angles_deg), linkage.tip_mm(rest_deg))
        wanted_mm = _knuckles_mm(pose, side) - _knuckles_mm(REST_POSE, side)
        far_mm = np.linalg.norm(went_mm)
        same_way = went_mm @ wanted_mm >= _SAME_WAY * far_mm * np.linalg.norm(wanted_mm)
        return bool(far_mm >= _VISIBLE_MM and same_way)
    return bool(turned)


def _grips_alike(turned: Sequence[Servo], pose: Pose) -> bool:
    """A gripper must close when the hand does. In a thumbs-up, hand and thumb disagree."""
    closes = opening(bone_frames(pose)) < opening(bone_frames(REST_POSE))
    curl_deg = float((pose - REST_POSE)[_FINGERS].mean())
    for servo in turned:
        if servo.joint == OPENING and not closes and curl_deg > 10:
            return False
        if servo.joint == CLOSURE:
            digits = [NAMES.index(name) for name in servo.inputs]
            return closes == bool((pose - REST_POSE)[digits].mean() > 0)
    return True


def _knuckles_mm(pose: Pose, side: str) -> np.ndarray:
    wrist, aim = wrist_and_aim(bone_frames(pose), side)
    return wrist + _HAND_MM * aim


def _differ(one_deg: Sequence[float], other_deg: Sequence[float]) -> bool:
    return any(
        abs(one - other) >= _VISIBLE_DEG for one, other in zip(one_deg, other_deg, strict=True)
    )
