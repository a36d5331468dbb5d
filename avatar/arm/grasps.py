"""Graspable objects, and the finger angles and hand position for each grip on them.

`KINDS` lists the objects ("things"); in its own frame each stands upright, with y up and z pointing
away from the person. The prosthesis, the tabletop tasks and the renderer look up grasps with
`hand_angles` and `seat`.

assets/grasps.csv has a row for each thing in each grip, fitted by `python -m tools.fit_grasps`. A
change to a row changes the arm's poses, so the tabletop tasks then need a new revision.
"""

import csv
from dataclasses import dataclass
from functools import cache
from math import cos, pi, sin
from typing import NamedTuple

import numpy as np

import assets
from avatar.arm.kinematics import Array, Row, onward

Outline = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class ThingKind:
    """Shape, size and best grip of one kind of graspable object.

    It is a solid of revolution if it has an `outline`, and otherwise fills `box_mm`.
    """

    name: str
    width_mm: float  # the hand's opening when the fingers touch it
    turn_deg: float  # the wrist turn that fits it: 0 has the thumb on top, 90 the palm down
    grip: str  # the grip that suits it best; every grip can hold it
    outline: Outline = ()  # (radius, height) in mm, from the bottom up
    box_mm: tuple[float, float, float] = (0, 0, 0)
    raised_mm: float = 0.0  # from its place up to its underside: flat things wait on a stand
    lean_deg: float = 0.0  # how far its far end dips, as a pin's does toward its rod

    @property
    def height_mm(self) -> float:
        return self.outline[-1][1] if self.outline else self.box_mm[1]

    @property
    def middle_m(self) -> float:
        """The height of its middle above its place. It turns about that point."""
        return (self.raised_mm + self.height_mm / 2) / 1000


def _oval(width_mm: float, height_mm: float, taper: float = 0.0) -> Outline:
    angles = [pi * n / 12 for n in range(13)]
    return tuple(
        (width_mm / 2 * sin(a) * (1 + taper * cos(a)), height_mm / 2 * (1 - cos(a))) for a in angles
    )


POWER, CHUCK, PINCH, FINE, SIDE = GRIPS = (
    *("hand close", "chuck grip", "pinch grip", "fine grip", "side grip"),
)
_CAN = ((26, 0), (32, 7), (32, 104), (27, 113), (27, 116))
_BOTTLE = ((22, 0), (25, 4), (25, 102), (22, 118), (12, 140), (11, 160))
_JUG = ((33, 0), (37, 6), (37, 40), (33, 80), (30, 104), (33, 126))
KINDS = {
    kind.name: kind
    for kind in (
        ThingKind("block", 25, 90, CHUCK, box_mm=(25, 25, 25)),
        ThingKind("sugar", 18, 90, PINCH, box_mm=(18, 18, 18)),
        ThingKind("egg", 44, 90, CHUCK, _oval(44, 58, 0.13)),
        ThingKind("orange", 68, 90, POWER, _oval(68, 64)),
        # A pin's box is the part that is squeezed, and its place is the middle of that.
        ThingKind("pin", 22, 90, CHUCK, box_mm=(13, 22, 30), raised_mm=-11, lean_deg=52),
        ThingKind("cup", 62, 0, POWER, ((25, 0), (36, 104))),
        ThingKind("glass", 52, 0, POWER, ((24, 0), (28, 108))),
        ThingKind("can", 64, 0, POWER, _CAN),
        ThingKind("bottle", 50, 0, POWER, _BOTTLE),
        ThingKind("jug", 70, 0, POWER, _JUG),
        ThingKind("key", 4, 0, SIDE, box_mm=(28, 4, 28), raised_mm=98),
        ThingKind("coin", 4, 0, PINCH, box_mm=(30, 30, 4), raised_mm=80),
        ThingKind("pen", 11, 0, CHUCK, ((1, 0), (5.5, 16), (5.5, 140)), raised_mm=12),
    )
}


MAX_OPENING_MM = 100.0
FILE = assets.FOLDER / "grasps.csv"
# Each grip empty, shut and then wide open: thumb flexion and opposition, four fingers, spread.
EMPTY = {
    POWER: ((6, 72, 49, 52, 55, 58, 0), (-13, 74, 8, 8, 9, 10, 6)),
    CHUCK: ((6, 74, 48, 51, 14, 4, 2), (-13, 74, 8, 8, 4, 0, 5)),
    PINCH: ((5, 64, 48, 22, 9, -2, 9), (-13, 66, 8, 4, 0, -4, 9)),
    FINE: ((5, 64, 48, 85, 88, 88, 0), (-13, 66, 8, 85, 88, 88, 0)),
    SIDE: ((24, 42, 62, 72, 80, 86, 0), (-20, 12, 58, 70, 80, 86, 0)),
}
_CURLED = {FINE: (3, 4, 5), SIDE: (3, 4, 5)}  # fingers that take no part in opening


class Seat(NamedTuple):
    """Position and orientation of the wrist in a grasp, from the upright object's centre."""

    x_m: float
    y_m: float
    z_m: float
    yaw_deg: float
    pitch_deg: float
    roll_deg: float

    def hand(self) -> Array:
        """The hand's frame to the thing's."""
        return np.array([self.onward(row) for row in np.eye(4).tolist()])

    def onward(self, row: Row) -> Row:
        """`row @ self.hand()`, in plain floats."""
        turned = onward(row, self[:3], y=self.yaw_deg)
        return onward(onward(turned, x=self.pitch_deg, z=-self.roll_deg), x=-90)


@cache
def _fitted() -> dict[tuple[str, str], tuple[Seat, Array]]:
    with FILE.open(encoding="utf-8", newline="") as file:
        rows = list(csv.reader(file))[1:]
    return {
        (kind, grip): (Seat(*map(float, numbers[:6])), np.array(numbers[6:], float))
        for kind, grip, *numbers in rows
    }


def seat(grip: str, kind: ThingKind) -> Seat:
    """Return the wrist's placement for a grip on an object. Unknown grips count as power."""
    return _fitted()[kind.name, grip if grip in EMPTY else POWER][0]


def held_frame(grip: str, kind: ThingKind, hand: Array) -> Array:
    """Return the 4 × 4 transform of a held object, given the hand's 4 × 4 transform."""
    return hand @ _in_hand(seat(grip, kind))


@cache
def _in_hand(fitted: Seat) -> Array:
    return np.linalg.inv(fitted.hand()).astype(float)


@cache
def held_foot(grip: str, kind: str) -> Row:
    """The middle of a held thing's underside, as (x, y, z, 1) in the hand's frame."""
    thing = KINDS[kind]
    return tuple((_in_hand(seat(grip, thing)) @ (0, -thing.height_mm / 2000, 0, 1)).tolist())


def hand_angles(grip: str, opening_mm: float, kind: ThingKind | None = None) -> list[float]:
    """Compute the thumb and finger angles for a grip at a given opening.

    Args:
        grip: One of `GRIPS`. Any other counts as the power grip.
        opening_mm: The hand's opening, clipped to between the object's width and 100 mm.
        kind: The object on whose surface the fingers stop, or None for an empty hand.

    Returns:
        The last 7 angles of a pose, in degrees.
    """
    width_mm = kind.width_mm if kind else 0.0
    share = min(max((opening_mm - width_mm) / (MAX_OPENING_MM - width_mm), 0.0), 1.0)
    ends = _finger_ends(grip if grip in EMPTY else POWER, kind.name if kind else "")
    return [shut + share * (wide - shut) for shut, wide in ends]


@cache
def _finger_ends(grip: str, kind: str) -> list[tuple[float, float]]:
    """Each of the 7 angles, shut and wide open: around a kind of thing, or else empty."""
    shut, wide = np.array(EMPTY[grip], float)
    if kind:
        shut = _fitted()[kind, grip][1]
        wide[1] = shut[1] if grip != SIDE or KINDS[kind].width_mm > 10 else wide[1]
        curled = list(_CURLED.get(grip, ()))
        wide[curled] = shut[curled]
        wide[:6] = np.minimum(wide[:6], shut[:6])
    return list(zip(shut.tolist(), wide.tolist(), strict=True))
