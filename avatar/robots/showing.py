"""Which motions a robot cannot show, so that nobody is left to wonder why it does not move."""

from collections.abc import Iterable, Sequence

import numpy as np

from avatar.arm.joints import NAMES, REST_POSE, Pose
from avatar.arm.kinematics import bone_frames
from avatar.arm.motions import Motion
from avatar.robots.mapping import JointMap, opening, wrist_and_aim
from avatar.robots.profile import CLOSURE, OPENING, Servo
from decoders.errors import Problem, typed
from decoders.phrases import _, join, named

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
