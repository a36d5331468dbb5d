"""Inverse kinematics: the shoulder, elbow and wrist angles that put the hand in a given frame."""

from collections.abc import Sequence
from math import acos, asin, atan2, cos, degrees, hypot, radians, sin

from avatar.arm.kinematics import (
    FOREARM_M,
    OUTWARD_TURN_DEG,
    SHOULDER_M,
    UPPER_ARM_M,
    Array,
    Point,
    Row,
    onward,
)


def _clamp(value: float, low: float = -1.0, high: float = 1.0) -> float:
    return min(max(value, low), high)


def _shoulder(wrist_m: Point, elbow_deg: float) -> tuple[float, float]:
    """The flexion and abduction that point the shoulder-to-wrist line at `wrist_m`."""
    x, y, z = (to - start for to, start in zip(wrist_m, SHOULDER_M, strict=True))
    ahead, turn = FOREARM_M * sin(radians(elbow_deg)), radians(OUTWARD_TURN_DEG)
    out, down = ahead * sin(turn), UPPER_ARM_M + FOREARM_M * cos(radians(elbow_deg))
    abduction = max(asin(_clamp(-x / hypot(out, down))) - atan2(out, down), 0.0)
    drop = down * cos(abduction) - out * sin(abduction)
    return degrees(atan2(z, -y) - atan2(ahead * cos(turn), drop)), degrees(abduction)


def arm_angles(hand: Sequence[Row] | Array) -> list[float]:
    """The first 6 angles of the pose that puts the hand's frame here, or as near as it goes."""
    *axes, (x, y, z) = zip(*hand[:3], strict=True)
    span = (x - SHOULDER_M[0]) ** 2 + (y - SHOULDER_M[1]) ** 2 + (z - SHOULDER_M[2]) ** 2
    bend = (span - UPPER_ARM_M**2 - FOREARM_M**2) / (2 * UPPER_ARM_M * FOREARM_M)
    elbow = degrees(acos(_clamp(bend)))
    flexion, abduction = _shoulder((x, y, z), elbow)
    # The hand's three axes, as the forearm sees them.
    palm, along, thumb = (
        onward(onward((*axis, 0), x=-flexion, z=-abduction, y=-OUTWARD_TURN_DEG), x=-elbow)
        for axis in axes
    )
    pronation, wrist = atan2(-palm[2], palm[0]), asin(_clamp(palm[1]))
    deviation = atan2(thumb[1], along[1])
    return [flexion, abduction, elbow, *map(degrees, (pronation, wrist, deviation))]
