"""Camera framing and perspective projection, and the paths of motion arrows.

`frame_poses` or `shot_of` chooses a `Shot`, which does not depend on the picture's size. A `Camera`
fits it to a size in pixels, and projects points for the rasteriser. `paths` gives the 3D lines
along which `overlays` draws arrows.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from math import cos, radians, sin

import numpy as np

from avatar.arm import kinematics
from avatar.arm.joints import NAMES, REST_POSE, Pose, within_limits
from avatar.arm.kinematics import BONE, Array, Point
from avatar.ui.render.mesh import Floats

_DISTANCE_M = 2.4
_MOVED_DEG = 10
_LEAST_HEIGHT_M = 0.44  # closer than this shows no more, and costs more pixels
_ABDUCTION, _DEVIATION = NAMES.index("shoulder_abduction"), NAMES.index("wrist_deviation")
HEAD_AND_WAIST_M = np.array([(0, 0.3, 0), (0.2, -0.3, 0), (-0.2, -0.3, -0.08)])


@dataclass(frozen=True)
class Shot:
    """A viewpoint, and the box on its picture plane that has to show."""

    rotation: Array  # body to view: x right, y up, z toward the viewer
    target_m: Array
    box_m: tuple[float, float, float, float]  # left, bottom, right, top
    lean: float = 0.5  # the share of any spare width that goes to the left of the box
    distance_m: float = _DISTANCE_M  # from the eye to the target

    def showing(self, points_m: Array, margin_m: float) -> "Shot":
        """Widened, where need be, to take in these (3, n) points as well."""
        x, y, _ = _flatten(points_m, self.rotation, self.target_m, self.distance_m)
        left, bottom = np.minimum(self.box_m[:2], (x.min() - margin_m, y.min() - margin_m))
        right, top = np.maximum(self.box_m[2:], (x.max() + margin_m, y.max() + margin_m))
        return replace(self, box_m=(left, bottom, right, top))

    def with_headroom(self, headroom_m: float) -> "Shot":
        """With this much more room above."""
        left, bottom, right, top = self.box_m
        return replace(self, box_m=(left, bottom, right, top + headroom_m))


def _flatten(
    points_m: Array | Floats, rotation: Array, target_m: Array, distance_m: float
) -> Array:
    """(3, n) in the body's frame to (3, n) on the picture plane, with nearness as the third."""
    view = rotation @ (points_m - target_m[:, None])
    view[:2] *= distance_m / np.maximum(distance_m - view[2], 0.02)
    return view


def shot_of(
    points_m: Array,
    azimuth_deg: float,
    elevation_deg: float,
    margin_m: float,
    distance_m: float = _DISTANCE_M,
) -> Shot:
    """Choose a shot that frames some points from a given direction.

    Args:
        points_m: Points in the body's frame, shape (n, 3).
        azimuth_deg: 0 faces the person, and 90 sees the palm of the hand.
        elevation_deg: How far above the horizontal the eye is.
        margin_m: Room to leave around the points.
        distance_m: From the eye to the middle of the points.
    """
    azimuth, elevation = radians(azimuth_deg), radians(elevation_deg)
    toward = (sin(azimuth) * cos(elevation), sin(elevation), cos(azimuth) * cos(elevation))
    right = (cos(azimuth), 0.0, -sin(azimuth))
    rotation = np.array([right, np.cross(toward, right), toward])
    target_m = (points_m.min(axis=0) + points_m.max(axis=0)) / 2
    x, y, _ = _flatten(points_m.T, rotation, target_m, distance_m)
    box = (x.min() - margin_m, y.min() - margin_m, x.max() + margin_m, y.max() + margin_m)
    return Shot(rotation, target_m, box, distance_m=distance_m)


def reachable(poses: Sequence[Pose]) -> list[Pose]:
    """The poses, the way to each, and each two together: proportional control gets to all."""
    moves = [pose - REST_POSE for pose in poses]
    steps = [share * move for move in moves for share in (0.25, 0.5, 0.75, 1)]
    pairs = [a + b for a, b in combinations(moves[:24], 2) if np.abs(a * b).max() < 25]
    return [REST_POSE, *(within_limits(REST_POSE + move) for move in steps + pairs)]


def landmarks(pose: Pose, first_bone: str = "forearm") -> Array:
    """(n, 3): the joints from this bone on, and the fingertips."""
    frames = kinematics.bone_frames(pose)
    return np.vstack([frames[BONE[first_bone] :, :3, 3], kinematics.fingertips(frames)])


def moves_whole_arm(poses: Sequence[Pose]) -> bool:
    """Whether any of the poses moves the shoulder or the elbow."""
    return any(np.abs(pose - REST_POSE)[:TWIST].max() > _MOVED_DEG for pose in poses)


def frame_poses(poses: Sequence[Pose]) -> Shot:
    """Choose a shot in which the arm stays in view for all these poses.

    It shows the upper body from the side if the shoulder or elbow moves, else the palm from close.
    """
    used = np.abs(np.array([REST_POSE, *poses]) - REST_POSE).max(axis=0) > _MOVED_DEG
    points = np.vstack([landmarks(pose) for pose in reachable(poses)])
    arrows = np.hstack([points.T, *(path for pose in poses for path in paths(pose, 4))])
    if moves_whole_arm(poses):
        azimuth_deg = -42 if used[_ABDUCTION] else -68
        return shot_of(np.vstack([points, HEAD_AND_WAIST_M]), azimuth_deg, 7, 0.065).showing(
            arrows, 0.045
        )
    # Tilting the wrist shows best from the side, and bending it from above.
    shot = shot_of(points, 50, 22 if used[_DEVIATION] else 33, 0.062).showing(arrows, 0.02)
    left, bottom, right, top = shot.box_m
    spare_m = max(_LEAST_HEIGHT_M - (top - bottom), 0) / 2
    box = (left, bottom - spare_m, right, top + spare_m)
    return replace(shot, box_m=box, lean=0.74)


class Camera:
    """Perspective projection of a `Shot` onto a picture.

    Args:
        shot: The viewpoint, and the region that has to show.
        size: The picture's width and height in pixels.
        mirrored: Flip left and right, to show a left arm.
    """

    def __init__(self, shot: Shot, size: tuple[int, int], mirrored: bool) -> None:
        left, bottom, right, top = shot.box_m
        self.shot, self.size, self.mirrored = shot, size, mirrored
        self.pixels_per_m = min(size[0] / (right - left), size[1] / (top - bottom))
        spare_m = size[0] / self.pixels_per_m - (right - left)
        self._middle_m = ((left + right) / 2 - (shot.lean - 0.5) * spare_m, (bottom + top) / 2)

    def project(self, points_m: Array | Floats) -> Array:
        """(3, n) points to (3, n): x and y in pixels, and metres toward the viewer."""
        view = _flatten(points_m, self.shot.rotation, self.shot.target_m, self.shot.distance_m)
        across = -self.pixels_per_m if self.mirrored else self.pixels_per_m
        view[0] = (view[0] - self._middle_m[0]) * across + self.size[0] / 2
        view[1] = (self._middle_m[1] - view[1]) * self.pixels_per_m + self.size[1] / 2
        return view

    def point_at(self, pixel: tuple[float, float], axis: int, level_m: float) -> Point:
        """The point behind a pixel that has `level_m` on one axis; far off, above the horizon."""
        shot, across = self.shot, -self.pixels_per_m if self.mirrored else self.pixels_per_m
        x = (pixel[0] - self.size[0] / 2) / across + self._middle_m[0]
        y = self._middle_m[1] - (pixel[1] - self.size[1] / 2) / self.pixels_per_m
        eye = shot.target_m + shot.distance_m * shot.rotation[2]
        ray = np.array([x, y, -shot.distance_m]) @ shot.rotation
        rate = ray[axis] / (level_m - eye[axis])
        x, y, z = (eye + ray / max(rate, 0.1)).tolist()
        return x, y, z


TWIST = NAMES.index("forearm_pronation")  # the joints before it move the whole arm
_SMALLEST_DEG = 12
_PAST_FINGERS, _PAST_ELBOW = ("hand", (0, -0.212, 0)), ("upper_arm", (0, -0.37, 0))


def _elbow_leads(move: Pose) -> bool:
    """Drawing back and lifting sideways are felt, and best shown, at the elbow."""
    flexion_deg, abduction_deg = move[:2]
    return bool(max(-flexion_deg, abduction_deg) > max(flexion_deg, _SMALLEST_DEG))


def paths(pose: Pose, count: int = 16) -> Iterator[Array]:
    """Yield the (3, count) lines, in metres, that the arrows from rest to a pose follow.

    There is one each for the arm, the wrist and the forearm's turn, if they move. Grips get none.
    """
    move = pose - REST_POSE
    for joints in (slice(0, TWIST), slice(TWIST + 1, TWIST + 3)):
        turn_deg = np.abs(move[joints]).max()
        if turn_deg < _SMALLEST_DEG:
            continue
        leader = _PAST_ELBOW if joints.start == 0 and _elbow_leads(move) else _PAST_FINGERS
        # A long arrow stops short of the ghost's fingers.
        start, stop = (0.15, 0.8) if turn_deg > 50 and leader is _PAST_FINGERS else (0, 1)
        line = []
        for share in np.linspace(start, stop, count):
            between = pose.copy()
            between[joints] = REST_POSE[joints] + share * move[joints]
            line.append(kinematics.point_on(kinematics.bone_frames(between), *leader))
        yield np.array(line).T
    if abs(move[TWIST]) >= _SMALLEST_DEG:
        # Around the side of the forearm that faces the viewer.
        turn = np.radians(55 + np.sign(move[TWIST]) * np.linspace(-110, 110, count))
        frames = kinematics.bone_frames(pose)
        ring = [(0.066 * np.sin(a), -0.2, 0.066 * np.cos(a)) for a in turn]
        yield np.array([kinematics.point_on(frames, "forearm", point) for point in ring]).T
