"""What stays on the table: the box and its partition, the rods, the tray, the stands."""

from functools import cache

import numpy as np

from avatar.arm import table
from avatar.arm.kinematics import Array, Point, frame
from avatar.arm.reach import thing_frame
from avatar.arm.table import TABLE_Y
from avatar.arm.things import KINDS
from avatar.ui.figure.mesh import Mesh
from avatar.ui.figure.props import STEEL
from avatar.ui.figure.solids import GLOSSY, box, join, lathe, moved, put, rod
from avatar.ui.toolkit.theme import Colour, mix

Patch = tuple[Array, Colour]  # a flat shape: its (3, n) corners, and its colour
BIRCH, WALNUT, GOLD = (232, 204, 160), (134, 90, 60), (228, 184, 78)
_FELT, _SLATE = (112, 140, 172), (84, 96, 112)
_TRAY_MIDDLE, _TRAY_RADIUS_M = (-0.226, TABLE_Y, 0.441), 0.114
# The partition is glazed, so that it hides nothing.
PANE = np.array(
    [
        (table.PARTITION_X, TABLE_Y + up * table.PARTITION_M, z)
        for up, z in (
            (0, table.BOX_Z[0] + 0.032),
            (1, table.BOX_Z[0] + 0.032),
            (1, table.BOX_Z[1]),
            (0, table.BOX_Z[1]),
        )
    ]
).T


def rectangle(xs: tuple[float, float], zs: tuple[float, float], y: float = TABLE_Y) -> Array:
    """The (3, 4) corners of a level rectangle."""
    return np.array([(xs[i], y, zs[j]) for i, j in ((0, 0), (1, 0), (1, 1), (0, 1))]).T


def circle(middle: Point, radius_m: float) -> Array:
    """The (3, n) corners of a level circle."""
    around = np.linspace(0, 2 * np.pi, 48, endpoint=False)
    flat = radius_m * np.array([np.cos(around), 0 * around, np.sin(around)])
    return flat + np.array(middle)[:, None]


def _board(
    xs: tuple[float, float], zs: tuple[float, float], height_m: float, colour: Colour
) -> Mesh:
    size = (1000 * (xs[1] - xs[0]), 1000 * height_m, 1000 * (zs[1] - zs[0]))
    return put(box(size, colour, 1.5), (500 * sum(xs), 1000 * TABLE_Y + size[1] / 2, 500 * sum(zs)))


def _box() -> list[Mesh]:
    (left, right), (near, far), thick = table.BOX_X, table.BOX_Z, 0.009
    xs = (table.PARTITION_X - 0.004, table.PARTITION_X + 0.004)
    return [
        *(
            _board((left - thick, right + thick), (z, z + thick), table.BOX_WALL_M, BIRCH)
            for z in (near - thick, far)
        ),
        *(
            _board((x, x + thick), (near, far), table.BOX_WALL_M, BIRCH)
            for x in (left - thick, right)
        ),
        _board(xs, (near, far), 0.008, BIRCH),
        *(_board(xs, (z, z + 0.007), table.PARTITION_M, BIRCH) for z in (near + 0.03, far - 0.007)),
        put(_board(xs, (near + 0.03, far), 0.007, BIRCH), (0, 1000 * table.PARTITION_M - 6, 0)),
    ]


def is_upright(place: Point) -> bool:
    """Whether a pin's place is on the upright rod."""
    return abs(place[0] - table.PINS_UPRIGHT[0][0]) < 0.03


def jaws(place: Point) -> Array:
    """The point of the rod that a pin at this place grips."""
    pin = KINDS["pin"]
    turn_deg = -90 if is_upright(place) else 0
    return (
        thing_frame(place, pin, turn_deg) @ frame(x=pin.lean_deg) @ (0, 0, table.PIN_JAWS_M, 1)
    )[:3]


def _foot(under: Array) -> Mesh:
    foot = lathe([(26, 0, _SLATE), (26, 7, _SLATE), (9, 12, _SLATE)], GLOSSY)
    return moved(foot, frame(table.below(tuple(under))))


def _rods() -> list[Mesh]:
    first, last = (jaws(table.PINS_LEVEL[n]) for n in (0, -1))
    ends = (first - 0.35 * (last - first), last + 0.3 * (last - first))
    top = jaws(table.PINS_UPRIGHT[0]) + np.array([0, 0.04, 0])
    posts = [rod(end, table.below(tuple(end)), 4.5, STEEL) for end in (*ends, top)]
    return [rod(*ends, 4.5, STEEL), *posts, *(_foot(end) for end in (*ends, top))]


def uprights(setting: str) -> list[Mesh]:
    """The solid fixtures of a setting, each roughly convex, for its shadow."""
    return _box() if setting == "box" else _rods() if setting == "rods" else []


def patches(setting: str, gold_tray: bool) -> list[Patch]:
    """The flat fixtures of a setting, lowest first. Shadows fall on them."""
    if setting == "box":
        return [(rectangle(table.BOX_X, table.BOX_Z), _FELT)]
    if setting != "cafe":
        return []
    colour, radius = GOLD if gold_tray else WALNUT, _TRAY_RADIUS_M
    dark, pale = mix(colour, (30, 20, 10), 0.35), mix(colour, (255, 240, 210), 0.22)
    layers = (
        (-0.004, 0.002, (150, 172, 164)),
        (0, 0, dark),
        (0.004, 0.003, dark),
        (0.007, 0.005, pale),
        (0.007, -0.002, dark),
        (0.003, -0.004, colour),
    )
    return [
        *((circle(table.above(_TRAY_MIDDLE, up), radius + wider), c) for up, wider, c in layers),
        (circle(table.above(table.PICK, -0.002), 0.055), (176, 140, 98)),
        (circle(table.PICK, 0.054), (222, 190, 144)),
        (circle(table.PICK, 0.047), (204, 168, 122)),
        (circle(table.PICK, 0.045), (222, 190, 144)),
    ]


@cache
def _stand(name: str) -> Mesh:
    height = KINDS[name].raised_mm
    if name == "pen":
        return lathe([(17, 0, _SLATE), (15, 6, _SLATE), (8, 24, _SLATE)], GLOSSY, 16)
    if name == "coin":
        return lathe(
            [(18, 0, _SLATE), (17, 5, STEEL), (2.5, 9, STEEL), (2.5, height + 2, STEEL)], GLOSSY, 16
        )
    lock = put(lathe([(11, 0, STEEL), (10, 3, STEEL)], GLOSSY, 16), (0, height + 2, 46), x=-90)
    return join(put(box((40, height + 24, 20), _SLATE, 3), (0, height / 2 + 12, 56)), lock)


def stand(name: str, place: Point) -> Mesh:
    """What holds a key, a coin or a pen up where the fingers can take it."""
    return moved(_stand(name), frame(place, y=table.heading_deg(place)))
