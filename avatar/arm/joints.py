"""The arm's 13 joints, their ranges of motion, and the `Pose` array type.

A pose has shape (13,): one angle in degrees for each joint, in the order of `JOINTS`. Tasks,
session files, the renderer and the robots all use this layout. `LOW`, `HIGH` and `REST_POSE` are
read-only poses.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Pose = NDArray[np.float64]


@dataclass(frozen=True)
class Joint:
    """A joint, with its limits and its angle at rest."""

    name: str
    low_deg: float
    high_deg: float
    rest_deg: float


JOINTS = (
    Joint("shoulder_flexion", -55, 170, 0),  # forward and up; 0 hangs down
    Joint("shoulder_abduction", 0, 120, 8),  # out to the side
    Joint("elbow_flexion", 0, 150, 90),  # 0 is straight; rest lets it go both ways
    Joint("forearm_pronation", -90, 90, 0),  # palm down; 0 has the thumb on top
    Joint("wrist_flexion", -85, 85, 0),  # toward the palm
    Joint("wrist_deviation", -45, 35, 0),  # toward the thumb (radial)
    Joint("thumb_flexion", -20, 70, 15),
    Joint("thumb_opposition", 0, 90, 30),  # across the palm
    Joint("index_flexion", -10, 90, 25),  # at the knuckle; the outer joints follow it
    Joint("middle_flexion", -10, 90, 25),
    Joint("ring_flexion", -10, 90, 25),
    Joint("little_flexion", -10, 90, 25),
    Joint("finger_spread", 0, 20, 4),  # between neighbouring fingers
)
NAMES = tuple(joint.name for joint in JOINTS)


def _fixed(angles_deg: list[float]) -> Pose:
    pose = np.array(angles_deg, dtype=float)
    pose.flags.writeable = False
    return pose


LOW = _fixed([joint.low_deg for joint in JOINTS])
HIGH = _fixed([joint.high_deg for joint in JOINTS])
REST_POSE = _fixed([joint.rest_deg for joint in JOINTS])


def within_limits(pose: Pose) -> Pose:
    """The pose with each joint kept within its limits."""
    return np.minimum(np.maximum(pose, LOW), HIGH)


def on_grid(pose: Pose) -> Pose:
    """Clip a pose to the joint limits and round it to 0.01°.

    That is how arm.csv stores it, so what is scored is what is stored.
    """
    return np.rint(within_limits(pose) * 100) / 100 + 0.0  # adding zero removes "-0.00"
