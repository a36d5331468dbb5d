"""The head and neck, the hair, and the face."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from tools.sculpt.arm import SKIN, SKIN_FINISH
from tools.sculpt.meshing import Part, decal, join, occluded, part, surface
from tools.sculpt.shapes import (
    Array,
    Shape,
    blend,
    both_sides,
    carve,
    ellipsoid,
    into,
    limb,
    placed,
    step,
)

_HAIR = np.array((84, 58, 46))
# Turned a little toward the arm that moves.
_FRAME = np.eye(4)
_FRAME[:3, :3] = Rotation.from_euler("xy", (3, -30), degrees=True).as_matrix()
_FRAME[:3, 3] = (-0.003, 0.198, 0.012)
_BOX = ((-0.13, -0.02, -0.13), (0.13, 0.36, 0.15))


def _skin() -> Shape:
    skull = ellipsoid((0, 0.025, -0.005), (0.071, 0.08, 0.09))
    face = ellipsoid((0, -0.022, 0.023), (0.059, 0.074, 0.062))
    jaw = both_sides(limb((0.042, -0.052, 0.004), (0.008, -0.083, 0.058), 0.012, 0.015))
    head = blend(0.018, skull, face, jaw)
    head = carve(0.014, head, both_sides(ellipsoid((0.032, 0.005, 0.097), (0.02, 0.01, 0.016))))
    nose = blend(
        0.006,
        limb((0, 0.006, 0.08), (0, -0.025, 0.093), 0.004, 0.0075),
        both_sides(ellipsoid((0.0095, -0.03, 0.087), (0.0068, 0.0058, 0.008))),
    )
    mouth = ellipsoid((0, -0.056, 0.073), (0.022, 0.011, 0.0105))
    ear = carve(
        0.004,
        ellipsoid((0.07, -0.006, -0.004), (0.009, 0.025, 0.015)),
        ellipsoid((0.08, -0.006, -0.001), (0.006, 0.015, 0.008)),
    )
    head = blend(0.003, blend(0.008, head, nose, mouth), both_sides(ear))
    neck = limb((0, 0.03, -0.012), (0, 0.17, 0.002), 0.053, 0.044)
    return blend(0.012, placed(_FRAME, head), neck)


def _hair() -> Shape:
    mass = blend(
        0.02,
        ellipsoid((0, 0.028, -0.008), (0.078, 0.086, 0.098)),
        ellipsoid((0.008, 0.082, 0.036), (0.056, 0.034, 0.058)),
        ellipsoid((0, -0.018, -0.04), (0.056, 0.05, 0.05)),
    )

    def combed(points: Array) -> Array:
        x, y, z = points.T
        sweep = np.arctan2(x + 0.25 * z, y + 0.03)
        locks = np.sin(17 * sweep + 14 * z) + 0.6 * np.sin(29 * sweep - 20 * z)
        return mass(points) + 0.0007 * locks * step(y, 0.0, 0.06)

    def bare(points: Array) -> Array:
        x, y, z = points.T
        around = np.degrees(np.arctan2(np.abs(x), z))
        turns = (0, 35, 52, 66, 73, 80, 86, 100, 112, 135, 180)
        heights = (0.062, 0.064, 0.052, 0.022, -0.006, -0.006, 0.022, 0.022, -0.02, -0.052, -0.06)
        return 0.7 * (y - np.interp(around, turns, heights))

    return placed(_FRAME, carve(0.007, combed, bare))


def long_hair() -> Part:
    """Hair to the shoulders, which goes over the short hair."""
    mass = blend(
        0.03,
        ellipsoid((0, 0.03, -0.006), (0.083, 0.09, 0.102)),
        ellipsoid((0.008, 0.082, 0.036), (0.06, 0.038, 0.062)),
        ellipsoid((0, -0.06, -0.018), (0.088, 0.085, 0.08)),
    )

    def combed(points: Array) -> Array:
        x, y, z = points.T
        around = np.arctan2(x, z)
        locks = np.sin(21 * around + 12 * y) + 0.6 * np.sin(34 * around - 20 * y)
        return mass(points) + 0.0008 * locks * step(y, 0.11, 0.05)

    face = blend(
        0.02,
        ellipsoid((-0.004, -0.012, 0.075), (0.064, 0.078, 0.085)),
        limb((0, -0.07, 0.05), (0, -0.2, 0.02), 0.058, 0.066),
    )
    shape = placed(_FRAME, carve(0.012, combed, face))
    locks = part(*surface(shape, *_BOX, 0.0018, 3000), _HAIR, (0.5, 0.3, 0.15))
    return occluded(locks, shape, 0.008)


def _features(skin: Shape) -> Iterator[Part]:
    t = np.linspace(-1, 1, 17)
    arch, oval = 1 - t**2, np.sqrt(1 - t**2)

    def paint(x: Array, low: Array, high: Array, colour: tuple[int, ...], layer: int) -> Part:
        y = np.linspace(low, high + 1e-5, 5)
        starts = np.dstack([np.broadcast_to(x, y.shape), y, np.full_like(y, 0.12)])
        mesh = decal(skin, _FRAME, starts, (0, 0, -1), 0.0003 + 0.00025 * layer)
        return part(*mesh, colour, (0.1, 0.4, 0))

    for side in (-1, 1):
        x, lid = side * (0.031 + 0.0135 * t), 0.003 + 0.0054 * arch
        yield paint(x, 0.003 - 0.003 * arch, lid, (250, 244, 240), 0)
        for radius, colour, layer in ((0.0061, (92, 64, 48), 1), (0.0027, (26, 20, 20), 2)):
            low, high = np.maximum(0.0046 - radius * oval, 0.0002), 0.0046 + radius * oval
            yield paint(
                side * 0.031 - 0.002 + radius * t, low, np.minimum(high, 0.0085), colour, layer
            )
        glint = 0.0009 * oval
        yield paint(side * 0.031 - 0.004 + 0.0009 * t, 0.006 - glint, 0.006 + glint, (255,) * 3, 3)
        yield paint(x, lid - 0.0003, lid + 0.0012 * oval, (70, 46, 40), 3)
        brow = 0.0205 + 0.0032 * arch - 0.0018 * t
        yield paint(
            side * (0.033 + 0.019 * t), brow, brow + 0.0036 * oval * (1 - 0.4 * t), (98, 68, 52), 1
        )
    x, smile = 0.0235 * t, -0.0505 - 0.0056 * arch
    bow = 0.0042 * arch - 0.001 * np.exp(-((t / 0.16) ** 2))
    yield paint(x, smile, smile + bow, (200, 128, 114), 0)
    yield paint(x, smile - 0.0058 * arch, smile, (214, 140, 124), 0)
    yield paint(1.06 * x, smile - 0.0003, smile + 0.0004, (146, 84, 74), 1)


def head() -> Part:
    skin, hair = _skin(), _hair()
    face = part(*surface(skin, *_BOX, 0.0014, 4500), SKIN, SKIN_FINISH)
    local = into(_FRAME, face.points)
    cheeks = step(both_sides(ellipsoid((0.042, -0.025, 0.066), (0.004,) * 3))(local), 0.028, 0)
    face = replace(face, colours=face.colours + cheeks[:, None] * (4, -10, -2))
    face = face.only((hair(face.points) > -0.003)[face.faces].any(axis=1))
    locks = part(*surface(hair, *_BOX, 0.0014, 4500), _HAIR, (0.5, 0.3, 0.15))
    locks = locks.only((skin(locks.points) > -0.002)[locks.faces].any(axis=1))
    scene = blend(0.001, skin, hair)
    return join(occluded(face, scene, 0.022), occluded(locks, hair, 0.008), *_features(skin))
