"""Forward kinematics of the right arm and hand. A left arm is its mirror image.

`bone_frames` turns a pose into a 4 × 4 transform (a "frame") for each bone, from which `point_on`,
`palm` and `fingertips` read positions. The renderer, the tabletop tasks and the robots' mapping
call them.

Lengths are in metres from the midpoint of the shoulders: x to the person's left, y up, z forward.
In its own frame every bone runs along −y, with the palm facing +x and the thumb on the +z side.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from math import cos, radians, sin

import numpy as np
from numpy.typing import NDArray

from avatar.arm.joints import Pose

Array = NDArray[np.float64]
Point = tuple[float, float, float]
Link = tuple[Point, float, float, float]  # the arguments of `frame`
Row = Sequence[float]  # one of a frame's rows: the second gives the height of any point in it
ORIGIN = (0.0, 0.0, 0.0)

SHOULDER_M = (-0.178, 0.0, 0.0)
UPPER_ARM_M = 0.285
FOREARM_M = 0.255
# No joint drives the turn of the upper arm; a little outward keeps the hand clear of the body.
OUTWARD_TURN_DEG = 8


@dataclass(frozen=True)
class Digit:
    """A thumb or finger, with its three bones."""

    name: str
    base_m: Point  # in the hand's frame
    lengths_m: Point
    fan: float = 0.0  # its share of the finger spread, toward the thumb


THUMB = Digit("thumb", (0.006, -0.022, 0.018), (0.046, 0.034, 0.029))
FINGERS = (
    Digit("index", (0.0, -0.095, 0.0295), (0.043, 0.026, 0.023), 1.2),
    Digit("middle", (-0.002, -0.098, 0.009), (0.047, 0.029, 0.024), 0.2),
    Digit("ring", (0.0, -0.094, -0.011), (0.044, 0.027, 0.023), -0.8),
    Digit("little", (0.003, -0.086, -0.0295), (0.035, 0.021, 0.021), -1.9),
)
DIGITS = (THUMB, *FINGERS)

# The "half" bones turn half as far as their joint, so that skin bound to them keeps its volume.
BONES = (
    *("torso", "shoulder_half", "upper_arm", "elbow_half", "forearm", "twist_half", "twist"),
    *("wrist_half", "hand"),
    *(f"{digit.name}_{segment}" for digit in DIGITS for segment in range(3)),
)
BONE = {name: index for index, name in enumerate(BONES)}


def _link(origin_m: Point = (0, 0, 0), x: float = 0, y: float = 0, z: float = 0) -> list[float]:
    """A shift, then turns in degrees about x, the new z and the new y: a 4 × 4 matrix by rows."""
    x, y, z = radians(x), radians(y), radians(z)
    cx, sx, cy, sy, cz, sz = cos(x), sin(x), cos(y), sin(y), cos(z), sin(z)
    return [
        cz * cy, -sz, cz * sy, origin_m[0],
        cx * sz * cy + sx * sy, cx * cz, cx * sz * sy - sx * cy, origin_m[1],
        sx * sz * cy - cx * sy, sx * cz, sx * sz * sy + cx * cy, origin_m[2],
        0.0, 0.0, 0.0, 1.0,
    ]  # fmt: skip


def _matrices(links: list[list[float]]) -> Array:
    return np.fromiter(chain.from_iterable(links), float).reshape(-1, 4, 4)


def frame(origin_m: Point = (0, 0, 0), x: float = 0, y: float = 0, z: float = 0) -> Array:
    """A 4 × 4 matrix: a shift, then turns in degrees about x, the new z and the new y."""
    return np.array(_link(origin_m, x, y, z), dtype=float).reshape(4, 4)


def onward(row: Row, origin_m: Point = ORIGIN, x: float = 0, y: float = 0, z: float = 0) -> Row:
    """`row @ frame(origin_m, x, y, z)`. In the live loop, plain floats are quicker than numpy."""
    a, b, c, shift = row
    shift += a * origin_m[0] + b * origin_m[1] + c * origin_m[2]
    if x:
        cx, sx = cos(x := radians(x)), sin(x)
        b, c = b * cx + c * sx, c * cx - b * sx
    if z:
        cz, sz = cos(z := radians(z)), sin(z)
        a, b = a * cz + b * sz, b * cz - a * sz
    if y:
        cy, sy = cos(y := radians(y)), sin(y)
        a, c = a * cy - c * sy, c * cy + a * sy
    return a, b, c, shift


def digit_links(angles: Sequence[float]) -> list[tuple[Link, Link, Link, Link]]:
    """For the thumb and each finger, from their 7 angles: a link to its base, then one a bone."""
    thumb, opposition, *curls, spread = angles
    # The thumb swings out from the palm, and rolls back so that it bends across the fingers.
    chains: list[tuple[Link, Link, Link, Link]] = [
        (
            (THUMB.base_m, 0, 1.1 * opposition, 0),
            (ORIGIN, 0.05 * thumb - 42, 10 - 0.45 * opposition, 0),
            ((0, -THUMB.lengths_m[0], 0), 0.75 * thumb, 0, 0),
            ((0, -THUMB.lengths_m[1], 0), 0.9 * thumb, 0, 0),
        )
    ]
    for finger, curl in zip(FINGERS, curls, strict=True):
        # The outer joints lag at first, as in a relaxed hand, and catch up in a grip.
        outer = max(curl, 0) * min(0.3 + curl / 70, 1)
        # Curled fingers cannot spread: they close toward the middle of the palm.
        fan = finger.fan * (max(curl, 0) / 45 - spread * cos(radians(curl)))
        chains.append(
            (
                (finger.base_m, 0, 0, 0.92 * curl),
                (ORIGIN, fan, 0, 0),
                ((0, -finger.lengths_m[0], 0), 0, 0, 1.1 * outer),
                ((0, -finger.lengths_m[1], 0), 0, 0, 0.68 * outer),
            )
        )
    return chains


def digit_frames(angles: Sequence[float]) -> Array:
    """(15, 4, 4): the bones of the thumb and fingers in the hand's frame, from their 7 angles."""
    links = [_link(*link) for digit in digit_links(angles) for link in digit]
    chains = _matrices(links).reshape(5, 4, 4, 4)
    for n in range(1, 4):
        chains[:, n] = chains[:, n - 1] @ chains[:, n]
    return chains[:, 1:].reshape(-1, 4, 4)


def bone_frames(pose: Pose) -> Array:
    """Compute the transform of every bone for a pose.

    Args:
        pose: Joint angles in degrees, shape (13,).

    Returns:
        Bone-to-body transforms in metres, shape (len(BONES), 4, 4), in the order of `BONES`.
    """
    angles = np.asarray(pose).tolist()
    flexion, abduction, elbow, pronation, wrist, deviation = angles[:6]
    at_elbow, at_wrist = (0, -UPPER_ARM_M, 0), (0, -FOREARM_M, 0)
    frames = _matrices(
        [
            _link(),
            _link(SHOULDER_M, x=-flexion / 2, z=-abduction / 2),
            _link(SHOULDER_M, x=-flexion, z=-abduction, y=-OUTWARD_TURN_DEG),
            _link(at_elbow, x=-elbow / 2),
            _link(at_elbow, x=-elbow),
            _link(y=pronation / 2),
            _link(y=pronation),
            _link(at_wrist, x=-deviation / 2, z=wrist / 2),
            _link(at_wrist, z=wrist),
            _link(x=-deviation),
        ]
    )
    for parent in (BONE["upper_arm"], BONE["forearm"], BONE["twist"]):
        frames[parent + 1 : parent + 3] = frames[parent] @ frames[parent + 1 : parent + 3]
    frames[BONE["hand"]] = frames[BONE["hand"]] @ frames[-1]
    return np.concatenate([frames[:-1], frames[BONE["hand"]] @ digit_frames(angles[6:])])


def point_on(frames: Array, bone: str, local_m: Point = (0, 0, 0)) -> Array:
    """Convert a point from a bone's coordinates to the body's.

    Args:
        frames: The result of `bone_frames`.
        bone: A name from `BONES`.
        local_m: The point in that bone's frame, in metres.

    Returns:
        The point in metres, shape (3,).
    """
    return frames[BONE[bone], :3] @ (*local_m, 1.0)


def palm(frames: Array) -> Array:
    """Return the centre of a held object in the body's frame, in metres, shape (3,)."""
    return point_on(frames, "hand", (0.02, -0.085, 0))


def fingertips(frames: Array) -> Array:
    """Return the fingertips in the body's frame, in metres, shape (5, 3), thumb first."""
    return np.array([point_on(frames, f"{d.name}_2", (0, -d.lengths_m[2], 0)) for d in DIGITS])
