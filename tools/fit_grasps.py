"""Fits the hand around each thing in each grip, and writes assets/grasps.csv.

    python -m tools.fit_grasps [KIND ...]

Stored sessions replay through that file: fit new kinds only, and leave released rows alone.
"""

import csv
import sys

import numpy as np
from scipy.optimize import least_squares

from avatar.arm import grasps
from avatar.arm.grasps import CHUCK, FINE, GRIPS, KINDS, PINCH, POWER, SIDE, ThingKind
from avatar.arm.joints import HIGH, LOW, NAMES
from avatar.arm.kinematics import DIGITS, FINGERS, SHOULDER_M, digit_frames, frame
from avatar.tasks.tabletop import reaching, world
from tools.sculpt.arm import RADII_M
from tools.sculpt.shapes import Array
from tools.surfaces import distance_m

_SHARES = np.array([0.0, 0.33, 0.66, 1.0])  # the hand is a string of balls, four to a bone
_ALONG, _RADII = [], []
for _digit in DIGITS:
    _radii = RADII_M[_digit.name]
    for _n, _length in enumerate(_digit.lengths_m):
        _ALONG.append(_SHARES * (_length - (_radii[3] if _n == 2 else 0)))
        _RADII.append(np.interp(_SHARES, (0, 1), _radii[_n : _n + 2]) + 0.0004)
_PALM = np.array(
    [
        (0.004, f.base_m[1] * s, f.base_m[2] * (0.5 + s / 2))
        for f in FINGERS
        for s in (0.3, 0.6, 0.9)
    ]
    + [(0.012, -0.037, 0.013), (0.009, -0.043, -0.021), (0.006, -0.068, 0.028)]
)
_BALLS_M = np.concatenate([np.ravel(_RADII), np.full(len(_PALM), 0.0135)])
_PADS = {name: 12 * n + 10 for n, name in enumerate(digit.name for digit in DIGITS)}
_INDEX_SIDE = 18
_REACH_MM = 533  # from the shoulder to the wrist, with the elbow nearly straight
_PLACES = {"pin": (*world.PINS_LEVEL[::2],), "block": (world.BOX_FROM[4], world.BOX_TO[4])}


def _balls(values: Array) -> tuple[Array, Array]:
    """The hand's frame, and the centres of its balls, as the thing sees them."""
    hand = grasps.Seat(*values[:3] / 1000, *values[3:6]).hand()
    bones = digit_frames([*values[6:].tolist()])
    centres = bones[:, None, :3, 3] - np.array(_ALONG)[..., None] * bones[:, None, :3, 1]
    return hand, np.vstack([centres.reshape(-1, 3), _PALM]) @ hand[:3, :3].T + hand[:3, 3]


def _faults(values: Array, kind: ThingKind, grip: str, liked: Array) -> Array:
    """Everything that is wrong with a grasp, each about as bad as a millimetre's gap."""
    hand, centres = _balls(values)
    gaps = 1000 * (distance_m(kind, centres) - _BALLS_M)
    wraps = grip == POWER and kind.width_mm >= 50
    keyed = grip == SIDE and kind.width_mm < 30
    others = [_INDEX_SIDE] if keyed else [_PADS["index"]]
    if grip in (POWER, CHUCK) and (kind.outline or kind.name == "block"):
        others.append(_PADS["middle"])
    touching = [_PADS["thumb"], *others]
    if kind.width_mm < 30 and not keyed:  # small things are held by the very tips
        touching = [ball + 1 for ball in touching]
    thumb, *others = touching
    between = 500 * (centres[thumb] + centres[others].mean(axis=0))
    if kind.height_mm > 80:  # a tall thing can be gripped anywhere on its body
        between[1] -= np.clip(between[1], -20, 12 if kind.name == "bottle" else 35)
    faults = [4 * gaps.clip(None, 0), 2 * gaps[touching], between * (0.12 if wraps else 0.5)]
    if kind.height_mm > 80:  # and well below its rim
        faults.append([0.5 * max(1000 * centres[thumb, 1] - kind.height_mm / 2 + 26, 0)])
    if wraps:
        pads = np.array([_PADS[finger.name] for finger in FINGERS])
        faults += [0.8 * gaps[pads], 0.3 * gaps[pads - 4], 0.2 * gaps[pads - 8]]
    elif grip == POWER:
        faults.append(0.3 * np.diff(values[8:12]))
    if kind.name in (("key",) if keyed else ("pin", "coin")):
        across = (centres[thumb] - centres[others[0]]) @ frame(x=kind.lean_deg)[:3, :3]
        faults.append(300 * np.delete(across, 2 if kind.name == "coin" else 1))
    if kind.name != "pin":
        heights = 1000 * (centres[:, 1] - _BALLS_M + kind.middle_m)
        faults += [
            3 * (heights - 2).clip(None, 0),
            [min(1000 * (hand[1, 3] + kind.middle_m) - 50, 0)],
        ]
    for place in _PLACES.get(kind.name, (world.PICK, world.TRAY[1])):
        there = reaching.thing_frame(place, kind) @ hand
        angles = np.array(reaching.arm_angles(there))
        faults.append([max(1000 * np.linalg.norm(there[:3, 3] - SHOULDER_M) - _REACH_MM, 0)])
        faults.append((angles - angles.clip(LOW[:6] + 3, HIGH[:6] - 3))[2:])
    idle = 0.02 if grip in (FINE, SIDE) else 0.08 if grip in (CHUCK, PINCH) else 0.01
    weights = (0, 0, 0, 0.08, 0.12, 0.15, 0.03, 0.04, 0.01, idle, idle, idle, 0.5)
    return np.concatenate([*faults, weights * (values - liked)])


def fit(kind: ThingKind, grip: str) -> tuple[Array, float]:
    """The seat in mm and degrees and the 7 angles, then how much is still wrong."""
    shut = np.array(grasps.EMPTY[grip][0], float)
    turn = (0, 8, 80) if kind.turn_deg else (-12, 3, 0)
    liked = np.array([0, 0, 0, *turn, *shut], float)
    low = np.array([-250] * 3 + [-60, -45, turn[2] - 40, *LOW[6:]]) - 1e-6
    high = np.array([250] * 3 + [45, 60, turn[2] + 30, *HIGH[6:]]) + 1e-6
    results = []
    for curled in (True, False):
        start = liked.copy()
        start[6:] = grasps.hand_angles(grip if curled else CHUCK, kind.width_mm + 4)
        pads = _balls(start)[1][[_PADS["thumb"], _INDEX_SIDE if grip == SIDE else _PADS["index"]]]
        start[:3] = -1000 * pads.mean(axis=0) + (0, 20 * (kind.height_mm > 80), 0)
        arguments = (kind, grip, liked)
        results.append(
            least_squares(_faults, start, bounds=(low, high), args=arguments, max_nfev=45)
        )
        if results[-1].cost < 8:
            break
    best = min(results, key=lambda result: result.cost)
    return best.x, best.cost


def main() -> None:
    rows = {}
    if grasps.FILE.exists():
        with grasps.FILE.open(encoding="utf-8", newline="") as file:
            rows = {(row[0], row[1]): row for row in list(csv.reader(file))[1:]}
    for name in sys.argv[1:] or [name for name in KINDS if (name, POWER) not in rows]:
        for grip in GRIPS:
            values, cost = fit(KINDS[name], grip)
            numbers = [f"{v / 1000:.4f}" for v in values[:3]] + [f"{v:.1f}" for v in values[3:]]
            rows[name, grip] = [name, grip, *numbers]
            print(f"{name}, {grip}: {cost:.0f}", flush=True)
    with grasps.FILE.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerows([["kind", "grip", *grasps.Seat._fields, *NAMES[6:]], *rows.values()])


if __name__ == "__main__":
    main()
