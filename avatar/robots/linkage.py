"""Forward and inverse kinematics, and clearances, of a four-joint table-top robot arm.

`JointMap` uses `Linkage.solve` to place the gripper, and the guard uses `Linkage.shortfall_mm` to
keep the arm off the table and itself.

The base turns a plane in which shoulder, elbow and wrist bend. A point in that plane is a complex
number: millimetres out from the base's axis, plus 1j times millimetres above the table. Positive
angles turn the base to the robot's right, and tip each of the other joints forward and down.
"""

import cmath
from collections.abc import Sequence
from math import acos, degrees, radians

from avatar.robots.profile import PARTS, Arm, Profile

Gaps = tuple[float, float]  # millimetres from the table, and from the arm's own body
_SELF_GAP_MM = 10.0


class Linkage:
    """The geometry of a profile with an `[arm]` table. Angles list every servo of the profile."""

    def __init__(self, arm: Arm, indices: Sequence[int]) -> None:
        self.arm = arm
        self.indices = indices  # of the base, shoulder, elbow and wrist among the servos
        self.needed_mm: Gaps = (arm.clearance_mm, _SELF_GAP_MM)
        self._shoulder = complex(*arm.shoulder_mm)
        self._links = [complex(*link) for link in (arm.upper_arm_mm, arm.forearm_mm, arm.hand_mm)]

    @classmethod
    def of(cls, profile: Profile) -> "Linkage | None":
        """None for a profile without link lengths."""
        parts = [str(servo.part) for servo in profile.servos]
        return cls(profile.arm, [parts.index(part) for part in PARTS]) if profile.arm else None

    def points(self, angles_deg: Sequence[float]) -> list[complex]:
        """The shoulder, the elbow, the wrist and the gripper's tip."""
        points, tilt_deg = [self._shoulder], 0.0
        for link, index in zip(self._links, self.indices[1:], strict=True):
            tilt_deg += angles_deg[index]
            points.append(points[-1] + link * _tipped(tilt_deg))
        return points

    def tilt_deg(self, angles_deg: Sequence[float]) -> float:
        """How far the gripper is tipped down."""
        return sum(angles_deg[index] for index in self.indices[1:])

    def tip_mm(self, angles_deg: Sequence[float]) -> tuple[float, float, float]:
        """The gripper's tip on the avatar's axes: left, up and forward."""
        tip = self.points(angles_deg)[-1]
        level = cmath.rect(tip.real, -radians(angles_deg[self.indices[0]]))
        return level.imag, tip.imag, level.real

    def solve(self, tip_mm: Sequence[float], tilt_deg: float) -> list[float] | None:
        """Solve the inverse kinematics, elbow up.

        Args:
            tip_mm: The gripper's tip as (left, up, forward), from where the base meets the table.
            tilt_deg: How far the gripper is tipped down.

        Returns:
            The base, shoulder, elbow and wrist angles in degrees, or None if out of reach.
        """
        left, up, forward = tip_mm
        out, bearing = cmath.polar(complex(forward, left))
        upper, fore, hand = self._links
        wrist = complex(out, up) - hand * _tipped(tilt_deg) - self._shoulder
        if not abs(abs(upper) - abs(fore)) < abs(wrist) < abs(upper) + abs(fore):
            return None
        cosine = (abs(upper) ** 2 + abs(wrist) ** 2 - abs(fore) ** 2) / (2 * abs(upper * wrist))
        elbow = cmath.rect(abs(upper), cmath.phase(wrist) + acos(min(max(cosine, -1), 1)))
        shoulder_deg = degrees(cmath.phase(upper / elbow))
        forearm_deg = degrees(cmath.phase(fore / (wrist - elbow)))
        return [-degrees(bearing), shoulder_deg, forearm_deg - shoulder_deg, tilt_deg - forearm_deg]

    def gaps_mm(self, angles_deg: Sequence[float]) -> Gaps:
        """How far the arm is above the table, and its hand from its base and upper arm."""
        shoulder, elbow, wrist, tip = self.points(angles_deg)
        hand = [wrist + (tip - wrist) * third / 3 for third in range(4)]
        # The gripper tapers to its tip, so the tip alone has no thickness.
        lowest = min(elbow.imag, wrist.imag, hand[2].imag) - self.arm.thickness_mm / 2
        nearest = min(
            _distance(point, shoulder, end) for point in hand for end in (shoulder.real, elbow)
        )
        return min(lowest, tip.imag), nearest - self.arm.thickness_mm

    def shortfall_mm(self, angles_deg: Sequence[float], needed_mm: Gaps | None = None) -> Gaps:
        """By how much each gap is too small: zeros for a pose that is clear."""
        table, body = self.gaps_mm(angles_deg)
        table_needed, body_needed = needed_mm or self.needed_mm
        return max(table_needed - table, 0.0), max(body_needed - body, 0.0)


def _tipped(angle_deg: float) -> complex:
    return cmath.rect(1, -radians(angle_deg))


def _distance(point: complex, start: complex, end: complex) -> float:
    """From a point to a line segment."""
    span = end - start
    share = min(max(((point - start) / span).real, 0), 1) if span else 0
    return abs(point - start - share * span)
