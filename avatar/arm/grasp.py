"""The fingers' angles for a grip at any opening, and how the hand lies around each thing.

assets/grasps.csv has a row for each thing in each grip, fitted by `python -m tools.fit_grasps`.
Replays go through that file, so a released row must never change.
"""

import csv
from functools import cache
from typing import NamedTuple

import numpy as np

import assets
from avatar.arm.kinematics import Array, frame
from avatar.arm.things import CHUCK, FINE, PINCH, POWER, SIDE, ThingKind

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
    """Where the wrist is, seen from the middle of an upright thing, and how the hand is turned."""

    x_m: float
    y_m: float
    z_m: float
    yaw_deg: float
    pitch_deg: float
    roll_deg: float

    def hand(self) -> Array:
        """The hand's frame to the thing's."""
        turned = frame((self.x_m, self.y_m, self.z_m), y=self.yaw_deg)
        return turned @ frame(x=self.pitch_deg, z=-self.roll_deg) @ _THUMB_UP


_THUMB_UP = frame(x=-90)


@cache
def _fitted() -> dict[tuple[str, str], tuple[Seat, Array]]:
    with FILE.open(encoding="utf-8", newline="") as file:
        rows = list(csv.reader(file))[1:]
    return {
        (kind, grip): (Seat(*map(float, numbers[:6])), np.array(numbers[6:], float))
        for kind, grip, *numbers in rows
    }


def seat(grip: str, kind: ThingKind) -> Seat:
    """How the hand lies around a thing in this grip. Other grips count as the power grip."""
    return _fitted()[kind.name, grip if grip in EMPTY else POWER][0]


def held_frame(grip: str, kind: ThingKind, hand: Array) -> Array:
    """The frame of a thing in a hand whose own frame is `hand`."""
    return hand @ _in_hand(seat(grip, kind))


@cache
def _in_hand(fitted: Seat) -> Array:
    return np.linalg.inv(fitted.hand()).astype(float)


def hand_angles(grip: str, opening_mm: float, kind: ThingKind | None = None) -> Array:
    """The last 7 angles of a pose. Around a thing, each finger stops on its surface."""
    grip = grip if grip in EMPTY else POWER
    shut, wide = np.array(EMPTY[grip], float)
    width_mm = 0.0
    if kind:
        shut, width_mm = _fitted()[kind.name, grip][1], kind.width_mm
        wide[1] = shut[1] if grip != SIDE or width_mm > 10 else wide[1]
        curled = list(_CURLED.get(grip, ()))
        wide[curled] = shut[curled]
        wide[:6] = np.minimum(wide[:6], shut[:6])
    share = (opening_mm - width_mm) / (MAX_OPENING_MM - width_mm)
    return shut + min(max(share, 0.0), 1.0) * (wide - shut)
