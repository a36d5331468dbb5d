"""Keeps the hand out of the table and the things on it, wherever the person's joints put it."""

from collections.abc import Collection, Sequence
from math import degrees, dist
from operator import mul

import numpy as np

from avatar.arm.kinematics import (
    BONE,
    DIGITS,
    Array,
    Row,
    bone_frames,
    digit_links,
    hand_heights,
    onward,
)
from avatar.arm.table import TABLE_Y
from avatar.arm.table_scene import Thing
from avatar.arm.things import KINDS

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
    things: Collection[Thing],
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


def _sunk_m(points: Array, radius_m: float, things: Collection[Thing]) -> float:
    """How far the deepest of some level discs, at (n, 3) points, lies in the things' mounds."""
    x, y, z = np.array([thing.at for thing in things]).T[..., None]
    kinds = [KINDS[thing.kind] for thing in things]
    sizes_mm = [(kind.width_mm / 2, kind.raised_mm + kind.height_mm) for kind in kinds]
    wide_m, high_m = np.array(sizes_mm).T[..., None] / 1000
    away_m = np.hypot(points[:, 0] - x, points[:, 2] - z) - wide_m - radius_m
    return float((y + high_m - _SLOPE * np.maximum(away_m, 0) - points[:, 1]).max())
