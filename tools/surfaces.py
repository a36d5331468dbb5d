"""How far points lie from the surface of a thing, for fitting grasps and for checking them."""

import numpy as np

from avatar.arm.grasps import ThingKind
from avatar.arm.kinematics import Array, frame

# The parts that stick out beyond the box that is gripped: a middle and a size, in mm.
_BEYOND = {"key": ((0, 0, 32), (10, 3, 40)), "pin": ((0, 0, 38), (13, 16, 50))}


def distance_m(kind: ThingKind, points: Array) -> Array:
    """How far each of (n, 3) points, given from the thing's middle, lies outside it."""
    points = 1000 * points @ frame(x=kind.lean_deg)[:3, :3]
    if not kind.outline:
        boxes = [((0, 0, 0), kind.box_mm), *([_BEYOND[kind.name]] if kind.name in _BEYOND else [])]
        outs = [np.abs(points - middle) - np.divide(size, 2) for middle, size in boxes]
        each = [np.linalg.norm(o.clip(0), axis=1) + o.max(axis=1).clip(None, 0) for o in outs]
        return np.min(each, axis=0) / 1000
    corners = np.array([(0, 0), *kind.outline, (0, kind.height_mm)], float)
    flat = np.column_stack([np.hypot(*points.T[::2]), points[:, 1] + kind.height_mm / 2])
    sides, offsets = np.diff(corners, axis=0), flat[:, None] - corners[:-1]
    along = ((offsets * sides).sum(axis=2) / ((sides**2).sum(axis=1) + 1e-9)).clip(0, 1)
    gaps = np.linalg.norm(offsets - along[..., None] * sides, axis=2).min(axis=1)
    inside = flat[:, 0] < np.interp(flat[:, 1], *np.array(kind.outline).T[::-1], left=0, right=0)
    return np.where(inside, -gaps, gaps) / 1000
