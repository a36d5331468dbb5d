"""From the avatar's pose to one angle a servo."""

from collections.abc import Sequence
from math import asin, degrees

import numpy as np

from avatar.arm.joints import NAMES, REST_POSE, Pose
from avatar.arm.kinematics import BONE, Array, bone_frames, fingertips, point_on
from avatar.robots.linkage import Linkage
from avatar.robots.profile import OPENING, POSITION, Profile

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
    """Turns the avatar's pose into servo angles within `ranges_deg`, by default the profile's."""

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
        for _ in range(_HALVINGS):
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
