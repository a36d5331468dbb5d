"""The hand's grips: the finger angles at each opening, and where the wrist lies behind the tips."""

from functools import cache
from math import atan2, degrees

import numpy as np

from avatar.arm.kinematics import DIGITS, Array, digit_frames, frame

POWER, CHUCK, PINCH, FINE, SIDE = GRIPS = (
    *("hand close", "chuck grip", "pinch grip", "fine grip", "side grip"),
)
MAX_OPENING_MM = 100.0
# Each grip shut and then wide open: thumb flexion and opposition, four fingers, spread.
_ENDS = {
    POWER: ((6, 72, 49, 52, 55, 58, 0), (-13, 74, 8, 8, 9, 10, 6)),
    CHUCK: ((6, 74, 48, 51, 14, 4, 2), (-13, 74, 8, 8, 4, 0, 5)),
    PINCH: ((5, 64, 48, 22, 9, -2, 9), (-13, 66, 8, 4, 0, -4, 9)),
    FINE: ((5, 64, 48, 85, 88, 88, 0), (-13, 66, 8, 85, 88, 88, 0)),
    SIDE: ((24, 42, 62, 72, 80, 86, 0), (-20, 12, 58, 70, 80, 86, 0)),
}
_PAD_M = 0.008  # from a fingertip's end to the middle of its pad
_DIP = 0.55  # the share of the grip's slant that the wrist makes up for


def hand_angles(grip: str, opening_mm: float) -> list[float]:
    """The last 7 angles of a pose, in degrees. A grip not in `GRIPS` counts as the power grip."""
    share = min(max(opening_mm / MAX_OPENING_MM, 0.0), 1.0)
    ends = zip(*_ENDS.get(grip, _ENDS[POWER]), strict=True)
    return [shut + share * (wide - shut) for shut, wide in ends]


@cache
def wrist_frame(grip: str, opening_mm: int) -> Array:
    """The hand's frame, seen from between the fingertips of a hand that reaches down along −y."""
    bones = digit_frames(hand_angles(grip, opening_mm))
    thumb, index, middle = (
        (bones[3 * n + 2] @ (0, _PAD_M - DIGITS[n].lengths_m[2], 0, 1))[:3] for n in range(3)
    )
    fingers = index if grip in (PINCH, FINE) else (index + middle) / 2
    back_m, along_m, _across_m = thumb - fingers
    hand = frame(x=_DIP * degrees(atan2(back_m, along_m))) @ frame(z=-90) @ frame(x=-90)
    hand[:3, 3] = -hand[:3, :3] @ (thumb + fingers) / 2 - np.array([0, 0.004, 0])
    return hand
