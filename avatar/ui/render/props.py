"""Meshes of the objects that the hand picks up, with dented, spilt and broken forms.

The tabletop scene draws `prop`, `puddle` and `debris` for each of `KINDS`.
`figure` uses `held` to put a key, coin or pen into grips that would otherwise look alike.
"""

import random
from collections.abc import Callable
from dataclasses import replace
from functools import cache, lru_cache

import numpy as np

from avatar.arm.grasps import CHUCK, FINE, PINCH, SIDE
from avatar.arm.joints import NAMES, Pose
from avatar.arm.kinematics import BONE, Array, Point
from avatar.arm.motions import find_motions
from avatar.tasks.tabletop.objects import KINDS, Kind
from avatar.ui.render import mesh
from avatar.ui.render.mesh import GLOSSY, MATT, Mesh, ball, box, join, lathe, put, stretched
from avatar.ui.toolkit.theme import Colour, mix

BRIGHT: tuple[Colour, ...] = ((226, 74, 62), (246, 194, 52), (52, 126, 222), (64, 172, 100))
COFFEE, STEEL, WHITE = (82, 46, 26), (196, 203, 211), (250, 249, 245)
_GLASS, _JUICE, _SHELL, _BRASS = (214, 234, 240), (252, 164, 40), (244, 218, 184), (226, 180, 72)
_ENAMEL, _GREEN = (48, 104, 176), (58, 140, 96)
_DRINKS = {"glass": _JUICE, "can": (150, 84, 40), "bottle": (176, 214, 226), "orange": _JUICE}
_SHARDS = {
    "can": BRIGHT[0],
    "glass": _GLASS,
    "bottle": _GREEN,
    "jug": _ENAMEL,
    "egg": _SHELL,
    "orange": _JUICE,
}


def _radius(kind: Kind, height: float) -> float:
    radii, heights = zip(*kind.outline, strict=True)
    return float(np.interp(height, heights, radii))


def _banded(kind: Kind, bands: dict[float, Colour]) -> list[tuple[float, float, Colour]]:
    """The kind's outline, in the colour of the highest band that starts below each point."""
    heights = sorted({*bands, *(height for _, height in kind.outline)})
    return [
        (max(_radius(kind, h), 0.8), h, bands[max(b for b in bands if b <= h)]) for h in heights
    ]


def _hollow(
    kind: Kind, bands: dict[float, Colour], lining: Colour, drink: Colour, fill: float
) -> Mesh:
    top, level = kind.height_mm, 6 + fill * (kind.height_mm - 14)
    inside = [
        (_radius(kind, top) - 2.4, top, mix(lining, (90, 90, 100), 0.1)),
        (_radius(kind, level) - 2.4, level, drink if fill else mix(lining, (90, 90, 100), 0.25)),
    ]
    return lathe([*_banded(kind, bands), *inside], GLOSSY, 28)


def _cup(kind: Kind, _number: int, fill: float) -> Mesh:
    bands = {0.0: WHITE, 30: (190, 92, 62), 48: WHITE, 52: (190, 92, 62), 72: WHITE}
    return _hollow(kind, bands, WHITE, COFFEE, fill)


def _glass(kind: Kind, _number: int, fill: float) -> Mesh:
    bands = {0.0: _GLASS, 8: _JUICE, 9 + fill * 91: _GLASS} if fill else {0.0: _GLASS}
    return _hollow(kind, bands, _GLASS, mix(_JUICE, WHITE, 0.2), fill)


def _jug(kind: Kind, _number: int, fill: float) -> Mesh:
    jug = _hollow(kind, {0.0: _ENAMEL, 20: WHITE, 26: _ENAMEL, 121: WHITE}, WHITE, COFFEE, fill)
    points = jug.points_m.copy()
    lip = np.clip(points[0] / 0.031, 0, 1) ** 8 * np.clip((points[1] - 0.1) / 0.026, 0, 1)
    points[0] += 0.012 * lip
    return replace(jug, points_m=points)


def _can(kind: Kind, _number: int, _fill: float) -> Mesh:
    paint = BRIGHT[0]  # always, as on the order's card
    bands = {0.0: STEEL, 7: paint, 44: WHITE, 66: BRIGHT[1], 71: paint, 108: STEEL}
    lid = [(24.5, 116, mix(STEEL, (0, 0, 0), 0.25)), (23.5, 113, STEEL)]
    tab = put(ball((5, 1, 10), WHITE, sides=10), (0, 114, -5))
    return join(lathe([*_banded(kind, bands), *lid], GLOSSY, 28), tab)


def _bottle(kind: Kind, _number: int, _fill: float) -> Mesh:
    bands = {0.0: _GREEN, 36: (248, 240, 214), 58: BRIGHT[0], 66: (248, 240, 214), 88: _GREEN}
    return lathe(_banded(kind, bands | {148: _BRASS}), GLOSSY)


def _tin(kind: Kind, _number: int, _fill: float) -> Mesh:
    return lathe(_banded(kind, {0.0: STEEL, 4: BRIGHT[3], 26: STEEL}), GLOSSY)


def _jar(kind: Kind, _number: int, opened: float) -> Mesh:
    jam = (170, 36, 62)
    jar = lathe(_banded(kind, {0.0: jam, 28: WHITE, 58: jam, 80: _GLASS}), GLOSSY)
    lid = lathe([(30, 86, _BRASS), (30, 98, _BRASS)], GLOSSY, 10)
    return join(jar, put(lid, (0, 16 * opened, 0), y=200 * opened, z=14 * (opened >= 1)))


def _carton(kind: Kind, _number: int, opened: float) -> Mesh:
    cap = put(lathe([(10, 0, _ENAMEL), (10, 9, _ENAMEL)], GLOSSY, 10), (8, 56 + 14 * opened, -8))
    return join(box(kind.size_mm, WHITE, 2), box((57, 44, 57), _ENAMEL, 1), cap)


def _orange(kind: Kind, _number: int, _fill: float) -> Mesh:
    leaf = put(ball((11, 1.2, 5), _GREEN, sides=10), (9, 64.5, 0), z=8)
    return join(lathe(_banded(kind, {0.0: (248, 144, 30)})), leaf)


def _key() -> Mesh:
    bow = lathe([(14, -2, _BRASS), (14, 2, _BRASS), (5, 2, mix(_BRASS, COFFEE, 0.5))], GLOSSY)
    teeth = [put(box((7, 2.4, 4), _BRASS, 0.8), (5, 0, z)) for z in (32, 39, 47)]
    return join(bow, put(box((7, 3, 42), _BRASS, 0.8, GLOSSY), (0, 0, 31)), *teeth)


def _coin() -> Mesh:
    faces = [(9, -2, STEEL), (10, -2, _BRASS), (15, -2, _BRASS), (15, 2, _BRASS), (10, 2, STEEL)]
    return put(lathe(faces, GLOSSY), (0, 0, 0), x=90)


def _pen() -> Mesh:
    pen = lathe(
        [
            (1, 0, STEEL),
            (5.5, 16, _ENAMEL),
            (5.5, 104, STEEL),
            (5.5, 109, _ENAMEL),
            (5.5, 140, _ENAMEL),
        ],
        GLOSSY,
        12,
    )
    return put(join(pen, put(box((2.5, 32, 3), STEEL), (6.5, 121, 0))), (0, -70, 0))


def _pin(_kind: Kind, number: int, opened: float) -> Mesh:
    lever = box((13, 78, 6), BRIGHT[number % 4], 1.8, mesh.SATIN)
    levers = [put(lever, (0, 0, 7 * side), x=(3.6 - 9 * opened) * side) for side in (1, -1)]
    spring = put(lathe([(5.5, -7.5, STEEL), (5.5, 7.5, STEEL)], GLOSSY, 12), (0, 0, 0), z=90)
    return join(*levers, spring)


_MAKERS: dict[str, Callable[[Kind, int, float], Mesh]] = {
    "block": lambda kind, number, _: box(kind.size_mm, BRIGHT[number % 4], 1.4, mesh.SATIN),
    "sugar": lambda kind, *_: box(kind.size_mm, WHITE, 1.6),
    "egg": lambda kind, *_: lathe(_banded(kind, {0.0: _SHELL})),
    **{"orange": _orange, "pin": _pin, "cup": _cup, "glass": _glass, "can": _can},
    **{"bottle": _bottle, "jug": _jug, "tin": _tin, "jar": _jar, "carton": _carton},
}


def _dented(whole: Mesh) -> Mesh:
    """Creased about the waist. The rim and the foot keep their shape."""
    x, y, z = whole.points_m
    around, waist = np.arctan2(z, x), np.clip(1.25 - np.abs(y / y.max()) ** 2 * 1.25, 0, 1)
    crease = waist * np.abs(np.sin(2.5 * around + 45 * y))
    points = whole.points_m * np.array([1 - 0.3 * crease, np.ones_like(y), 1 - 0.3 * crease])
    colours = whole.colours * (1 - 0.3 * crease)
    return replace(whole, points_m=points.astype(np.float32), colours=colours.astype(np.float32))


@lru_cache(maxsize=96)
def prop(name: str, number: int = 0, fill: float = 0.0, dented: bool = False) -> Mesh:
    """Build the mesh of an object, in its own frame.

    Args:
        name: A key of `KINDS`.
        number: Picks the colour of objects that come in several.
        fill: As `SceneObject.fill`, from 0 to 1.
        dented: Whether it has been creased by a grip.
    """
    kind = KINDS[name]
    whole = _MAKERS[name](kind, number, fill)
    if kind.outline:
        whole = put(whole, (0, -kind.height_mm / 2, 0))
    whole = replace(whole, colours=whole.colours * np.float32(1.08))  # they should catch the eye
    return _dented(whole) if dented else whole


@lru_cache(maxsize=16)
def puddle(name: str, radius_mm: float = 44) -> Mesh:
    """What has run out of a thing, lying on the origin."""
    colour = (250, 246, 226) if name == "egg" else _DRINKS.get(name, COFFEE)
    around = np.linspace(0, 2 * np.pi, 36, endpoint=False)
    out = radius_mm * (1 + 0.14 * np.sin(3 * around + 1) + 0.09 * np.sin(5 * around))
    rings = [
        np.column_stack([share * out * np.cos(around), 0 * out + up, -share * out * np.sin(around)])
        for share, up in ((1, 0), (0.98, 1), (0.92, 1.6))
    ]
    return mesh.loft(np.array(rings), colour, GLOSSY)


@lru_cache(maxsize=32)
def debris(name: str, number: int) -> Mesh:
    """A broken thing, lying on the origin."""
    if name == "egg":
        cup = [(6, 0, _SHELL), (15, 5, _SHELL), (20, 14, _SHELL), (21, 22, WHITE), (19, 20, WHITE)]
        half = lathe([*cup, (13, 7, mix(WHITE, _SHELL, 0.5))], MATT, 16)
        points = half.points_m.copy()
        points[1] += 0.0035 * (points[1] > 0.018) * (-1) ** np.arange(points.shape[1])
        half = replace(half, points_m=points)
        yolk = put(ball((12, 7, 12), (252, 186, 24), GLOSSY), (2, 3, -9))
        return join(
            puddle(name, 30),
            yolk,
            put(half, (-17, 6, 12), z=35),
            put(half, (20, 7, 16), x=20, z=-50),
        )
    kind, chance = KINDS[name], random.Random(number)
    colour = BRIGHT[number % 4] if name in ("block", "pin") else _SHARDS.get(name, WHITE)
    size = max(kind.width_mm, 20) / 2
    shard = stretched(
        lathe([(size / 2, 0, colour), (size / 2.4, 3, colour)], GLOSSY, 3), (1, 1, 0.7)
    )
    pieces = [puddle(name)] if kind.width_mm > 45 else []
    for _ in range(8):
        at: Point = (chance.uniform(-size, size), 4, chance.uniform(-size, size))
        pieces.append(put(shard, at, chance.uniform(-25, 25), chance.uniform(0, 360)))
    return join(*pieces)


# Each with its size, and its place in the hand's frame: millimetres, then turns about x, y and z.
_HELD = {
    SIDE: (_key, 1.25, (42, -104, 34), (81, 11, 7)),
    PINCH: (_coin, 1.25, (66, -104, 37), (88, 12, 1)),
    FINE: (_coin, 1.25, (66, -104, 33), (87, 12, 0)),
    CHUCK: (_pen, 1.0, (66, -107, 4), (87, 12, 0)),
}
_FINGERS = slice(NAMES.index("thumb_flexion"), None)
_WITHIN_DEG = 6


@cache
def _shapes() -> dict[str, Array]:
    return {motion.name: motion.pose[_FINGERS] for motion in find_motions(_HELD)}


def grip_of(pose: Pose) -> str | None:
    """Which of those grips the fingers are in, if any."""
    near = (
        n for n, shape in _shapes().items() if np.abs(pose[_FINGERS] - shape).max() < _WITHIN_DEG
    )
    return next(near, None)


@cache
def _in_hand(grip: str) -> Mesh:
    make, size, at_mm, turns_deg = _HELD[grip]
    return put(stretched(make(), (size, size, size)), at_mm, *turns_deg)


def held(pose: Pose, frames: Array) -> Mesh | None:
    """What the hand holds in this pose, in the body's frame."""
    grip = grip_of(pose)
    return mesh.moved(_in_hand(grip), frames[BONE["hand"]]) if grip else None
