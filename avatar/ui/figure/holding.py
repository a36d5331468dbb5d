"""Grips that look alike are told apart by what they hold: a key, a coin or a pen."""

from functools import cache

import numpy as np

from avatar.arm import grasp, kinematics
from avatar.arm.joints import NAMES, REST_POSE, Pose
from avatar.arm.kinematics import BONE, Array
from avatar.arm.motions import find_motions
from avatar.arm.things import CHUCK, FINE, KINDS, PINCH, SIDE
from avatar.ui.figure import props, solids
from avatar.ui.figure.mesh import Mesh

_HELD = {SIDE: "key", PINCH: "coin", FINE: "coin", CHUCK: "pen"}
_FINGERS = slice(NAMES.index("thumb_flexion"), None)
_WITHIN_DEG = 6


@cache
def _shapes() -> dict[str, Array]:
    return {motion.name: motion.pose[_FINGERS] for motion in find_motions(_HELD)}


def grip_of(pose: Pose) -> str | None:
    """Which of those grips the fingers are in, if any."""
    near = (
        n for n, shape in _shapes().items() if np.abs(pose[_FINGERS] - shape).max() < _WITHIN_DEG
    )
    return next(near, None)


def _between_tips(fingers: Array, grip: str) -> Array:
    frames = kinematics.bone_frames(np.append(REST_POSE[: _FINGERS.start], fingers))
    tips = kinematics.fingertips(frames)[: 1 if grip == SIDE else 2].mean(axis=0)
    return np.linalg.inv(frames[BONE["hand"]])[:3] @ (*tips, 1)


@cache
def _in_hand(grip: str) -> Mesh:
    """The fitted grasp, shifted to where the motion's own pose has its fingertips."""
    kind = KINDS[_HELD[grip]]
    size = 1.0 if kind.name == "pen" else 1.25  # to be seen between the fingers
    where = grasp.held_frame(grip, kind, np.eye(4))
    where[:3, 3] += _between_tips(_shapes()[grip], grip)
    where[:3, 3] -= _between_tips(np.array(grasp.hand_angles(grip, 0, kind)), grip)
    return solids.moved(solids.stretched(props.prop(kind.name), (size, size, size)), where)


def held(pose: Pose, frames: Array) -> Mesh | None:
    """What the hand holds in this pose, in the body's frame."""
    grip = grip_of(pose)
    return solids.moved(_in_hand(grip), frames[BONE["hand"]]) if grip else None
