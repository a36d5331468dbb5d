"""Carrying the hand from place to place: minimum-jerk paths, inverse kinematics and clearance."""

from collections.abc import Collection, Sequence
from math import acos, asin, atan2, cos, degrees, dist, hypot, radians, sin
from operator import add, mul, sub

import numpy as np

from avatar.arm import grasps
from avatar.arm.grasps import KINDS, POWER, ThingKind
from avatar.arm.joints import JOINTS, Pose, on_grid
from avatar.arm.kinematics import (
    BONE,
    DIGITS,
    FOREARM_M,
    OUTWARD_TURN_DEG,
    SHOULDER_M,
    UPPER_ARM_M,
    Array,
    Point,
    Row,
    bone_frames,
    digit_links,
    hand_heights,
    onward,
)
from avatar.tasks.tabletop import world
from avatar.tasks.tabletop.world import TABLE_Y, SceneObject

_FINGER_M = 0.008  # half a finger's thickness
_SEGMENTS_M = np.array([digit.lengths_m for digit in DIGITS]).ravel()
_SEGMENTS_M[2::3] -= _FINGER_M
_CLEAR_M = 0.002  # sinking less than this does not show
_SLOPE = 2.5  # each thing stands in a mound this steep, so that the hand rises before it


def lowest_m(hand: Row, fingers: Sequence[float]) -> float:
    """The height of the hand's underside, from the second row of its frame and its 7 angles."""
    heights = []
    for digit, (base, first, second, third) in zip(DIGITS, digit_links(fingers), strict=True):
        near = onward(onward(hand, *base), *first)
        middle = onward(near, *second)
        far = onward(middle, *third)
        heights += [near[3], middle[3], far[3], far[3] - (digit.lengths_m[2] - _FINGER_M) * far[1]]
    return min(heights) - _FINGER_M


def lift_deg(
    pose: Sequence[float],
    foot: Row | None,
    radius_m: float,
    things: Collection[SceneObject],
    clear: Row | None = None,
) -> float:
    """How much further the shoulder has to bend for the hand to clear the table and `things`.

    `foot` is the underside of a held thing of this radius, as (x, y, z, 1) in the hand's frame.
    `clear` is the second row of a hand's frame in which these fingers are known to clear the table.
    """
    lifted = list(pose)
    upright = [thing for thing in things if thing.state in ("standing", "placed")]
    for _ in range(3):
        hand = hand_heights(lifted)
        known = clear and dist(hand, clear) < _CLEAR_M / 2
        sunk_m = 0.0 if known else TABLE_Y - lowest_m(hand, lifted[6:])
        if foot:
            sunk_m = max(sunk_m, TABLE_Y - sum(map(mul, hand, foot)))
        if sunk_m < _CLEAR_M and not upright:
            break
        bones = bone_frames(np.array(lifted))
        if upright:
            digits = bones[BONE["thumb_0"] :, :3]
            joints = np.vstack(
                [digits[..., 3], digits[..., 3] - _SEGMENTS_M[:, None] * digits[..., 1]]
            )
            joints[:, 1] -= _FINGER_M
            sunk_m = max(sunk_m, _sunk_m(joints, _FINGER_M, upright))
            if foot:
                under = bones[BONE["hand"], :3] @ foot
                sunk_m = max(sunk_m, _sunk_m(under[None], radius_m, upright))
        if sunk_m < _CLEAR_M:
            break
        lifted[0] += degrees(sunk_m / max(bones[BONE["middle_1"], 2, 3], 0.2))
    return lifted[0] - pose[0]


def _sunk_m(points: Array, radius_m: float, things: Collection[SceneObject]) -> float:
    """How far the deepest of some level discs, at (n, 3) points, lies in the things' mounds."""
    x, y, z = np.array([thing.at for thing in things]).T[..., None]
    kinds = [KINDS[thing.kind] for thing in things]
    sizes_mm = [(kind.width_mm / 2, kind.raised_mm + kind.height_mm) for kind in kinds]
    wide_m, high_m = np.array(sizes_mm).T[..., None] / 1000
    away_m = np.hypot(points[:, 0] - x, points[:, 2] - z) - wide_m - radius_m
    return float((y + high_m - _SLOPE * np.maximum(away_m, 0) - points[:, 1]).max())


_SETTLE_S = 0.07  # how quickly the fingers and the hand take up a new thing or grip
_HANGS_M = 0.035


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


def thing_frame(place: Point, kind: ThingKind, turn_deg: float = 0.0) -> Array:
    """From a thing's own frame, which starts at its middle, to the body's."""
    return np.array([*_carried(world.above(place, kind.middle_m), turn_deg), (0, 0, 0, 1)])


def _carried(middle_m: Point, turn_deg: float) -> list[Row]:
    """The first three rows of the frame of a thing with its middle here."""
    (x, y, z), heading_deg = middle_m, world.heading_deg(middle_m)
    rows = ((1, 0, 0, x), (0, 1, 0, y), (0, 0, 1, z))
    return [onward(onward(row, y=heading_deg), z=-turn_deg) for row in rows]


class Reach:
    """The avatar's share of handling things: the shoulder and elbow, and a level wrist."""

    def __init__(self, place: Point = world.HOME, kind: str = "block") -> None:
        self.point = self._goal = place  # where a held thing's place is now
        self._kind = KINDS[kind]
        self._start, self._speed = place, [0.0] * 3
        self._seconds = self._elapsed_s = self._over_m = 0.0
        self._grip = POWER
        self._seat: list[float] | None = None
        self._seat_before: list[float] | None = None
        self._shape: tuple[str, ThingKind | None] | None = None  # the grip, and what it goes round
        self._lag = [0.0] * 7  # how far the fingers still are from a new shape
        self._elbow: tuple[float, bool] | None = None  # its last angle, and whether that was given
        self._elbow_lag_deg = self._raised_m = self._lift_deg = 0.0

    @property
    def arrived(self) -> bool:
        """Whether the last move is over."""
        return self._elapsed_s >= self._seconds

    @property
    def elbow_needed_deg(self) -> float:
        """The elbow's angle at the goal."""
        hand = thing_frame(self._goal, self._kind) @ grasps.seat(self._grip, self._kind).hand()
        return round(arm_angles(hand)[2], 2)

    def go(self, place: Point, kind: str, seconds: float, over_m: float = 0.0) -> None:
        """Start a move to grasp a thing of this `kind` at `place`, on an arc `over_m` high."""
        way = zip(
            self._position(self._elapsed_s), self._position(self._elapsed_s + 1e-3), strict=True
        )
        self._speed = [(ahead - now) / 1e-3 for now, ahead in way]
        self._start, self._goal, self._over_m = self.point, place, over_m
        self._seconds, self._elapsed_s = seconds, 0.0
        self._kind, self._seat_before = KINDS[kind], self._seat

    def step(
        self,
        step_s: float,
        grip: str,
        opening_mm: float,
        turn_deg: float | None = None,
        elbow_deg: float | None = None,
        around: bool = False,
        things: Collection[SceneObject] = (),
    ) -> Pose:
        """Move on by `step_s`. The avatar sets the wrist's turn and the elbow where they are None.

        `around` says that the thing is between the fingers, which then stop on its surface.
        The shoulder lifts the hand over `things`.
        """
        self._elapsed_s += step_s
        x, y, z = (round(value, 6) for value in self._position(self._elapsed_s))
        self.point = (x, y, z)
        settle, self._grip = min(step_s / _SETTLE_S, 1.0), grip
        *seat, middle_m, fit_deg = self._next_seat(settle)
        turned_deg = 0.0 if turn_deg is None else turn_deg - fit_deg
        # A hand that should be palm down and is not hangs lower, so it is held higher.
        self._raised_m += settle * (
            _HANGS_M * abs(sin(radians(turned_deg))) * fit_deg / 90 * (not around) - self._raised_m
        )
        y += self._raised_m
        carried = _carried((x, y + middle_m, z), turned_deg)
        hand = [list(row) for row in map(grasps.Seat(*seat).onward, carried)]

        fingers = self._next_fingers(grip, opening_mm, around, settle)
        hand[1][3] += max(world.TABLE_Y - lowest_m(hand[1], fingers), 0.0)
        angles = zip(arm_angles(hand) + fingers, JOINTS, strict=True)
        pose = [_clamp(angle, joint.low_deg, joint.high_deg) for angle, joint in angles]
        pose[2] = self._next_elbow(pose[2], elbow_deg, settle)
        if turn_deg is not None or elbow_deg is not None:
            held = grasps.held_foot(grip, self._kind.name) if around else None
            self._lift_deg *= 1 - settle
            pose[0] += self._lift_deg
            clear = hand[1] if pose[6:] == fingers else None
            more_deg = lift_deg(pose, held, self._kind.width_mm / 2000, things, clear)
            self._lift_deg += more_deg
            pose[0] += more_deg
        return on_grid(np.array(pose))

    def _next_elbow(self, own_deg: float, given_deg: float | None, settle: float) -> float:
        """The elbow glides when it passes between the avatar and the person."""
        wanted_deg, given = own_deg if given_deg is None else given_deg, given_deg is not None
        if self._elbow and self._elbow[1] != given:
            self._elbow_lag_deg = self._elbow[0] - wanted_deg
        self._elbow_lag_deg *= 1 - (settle / 2 if given else settle)
        self._elbow = (wanted_deg + self._elbow_lag_deg, given)
        return self._elbow[0]

    def _phase(self, elapsed_s: float) -> float:
        return min(elapsed_s / self._seconds, 1.0) if self._seconds > 0 else 1.0

    def _position(self, elapsed_s: float) -> list[float]:
        p = self._phase(elapsed_s)
        covered = _covered(p)
        # The second term carries on at the speed that the last move had, and dies away.
        position = [
            start
            + covered * (goal - start)
            + speed * self._seconds * p * (1 - p) ** 3 * (1 + 3 * p)
            for start, goal, speed in zip(self._start, self._goal, self._speed, strict=True)
        ]
        position[1] += self._over_m * 4 * covered * (1 - covered)
        return position

    def _next_fingers(
        self, grip: str, opening_mm: float, around: bool, settle: float
    ) -> list[float]:
        """The fingers follow the opening at once, and glide into a new grip or round a thing."""
        shape = (grip, self._kind if around else None)
        fingers = grasps.hand_angles(grip, opening_mm, shape[1])
        if self._shape and shape != self._shape:
            before = grasps.hand_angles(self._shape[0], opening_mm, self._shape[1])
            self._lag = list(map(add, self._lag, map(sub, before, fingers)))
        self._shape, self._lag = shape, [lag * (1 - settle) for lag in self._lag]
        return list(map(add, fingers, self._lag))

    def _next_seat(self, settle: float) -> list[float]:
        """The hand takes up a new kind of thing over a whole move, and a new grip quickly."""
        kind = self._kind
        wanted = [*grasps.seat(self._grip, kind), kind.middle_m, kind.turn_deg]
        if self._seat_before:
            wanted = _toward(wanted, self._seat_before, 1 - _covered(self._phase(self._elapsed_s)))
        self._seat = _toward(self._seat, wanted, settle) if self._seat else wanted
        return self._seat


def _toward(values: list[float], goals: list[float], share: float) -> list[float]:
    return [value + share * (goal - value) for value, goal in zip(values, goals, strict=True)]


def _covered(phase: float) -> float:
    """The share of a minimum-jerk move that is done at this share of its time."""
    return phase * phase * phase * (10 - 15 * phase + 6 * phase * phase)
