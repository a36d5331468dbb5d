"""What stands still in the room: the wall, the table, its fixtures, and the café's ornaments.

Each is built about the origin, facing −z, and stands or hangs at its entry in `PLACES_MM`.
"""

from collections.abc import Callable, Iterator
from functools import cache

import numpy as np

from avatar.arm.kinematics import Array, Point, frame
from avatar.tasks.tabletop import world
from avatar.tasks.tabletop.world import TABLE_Y
from avatar.ui.render.mesh import (
    GLOSSY,
    MATT,
    Mesh,
    ball,
    box,
    join,
    lathe,
    moved,
    put,
    rod,
    stretched,
)
from avatar.ui.render.props import BRIGHT, COFFEE, STEEL, WHITE
from avatar.ui.toolkit.theme import Colour, mix
from decoders.phrases import _

_CLAY, _LEAF, _GINGER, _PINK = (204, 112, 76), (62, 142, 88), (232, 150, 70), (244, 160, 176)
TITLES = {
    "plant": _("A plant"),
    "lamps": _("Lamps"),
    "menu": _("A menu board"),
    "cake": _("A cake"),
    "bunting": _("Bunting"),
    "flowers": _("Flowers"),
    "cat": _("A cat"),
    "gold tray": _("A gold tray"),
}
Patch = tuple[Array, Colour]  # a flat shape: its (3, n) corners, and its colour


def _plant() -> Mesh:
    pot = lathe(
        [(24, 0, _CLAY), (32, 44, _CLAY), (35, 44, _CLAY), (35, 56, _CLAY), (30, 56, COFFEE)], MATT
    )
    leaves = []
    for n in range(14):
        leaf = put(
            ball((13, 48 - n, 3), mix(_LEAF, (150, 204, 100), n % 4 / 5), sides=10), (0, 46 - n, 0)
        )
        leaves.append(put(put(leaf, (0, 0, 0), x=8 + 4 * n), (0, 52, 0), y=137 * n))
    return join(pot, *leaves)


def _lamp() -> Mesh:
    dome = [(44, 0, _CLAY), (41, 14, _CLAY), (30, 30, _CLAY), (12, 39, GOLD), (7, 52, GOLD)]
    cord = rod((0, 0.05, 0), (0, 0.6, 0), 1.5, (70, 60, 56))
    return join(lathe(dome, GLOSSY), ball((17, 17, 17), (300, 290, 200)), cord)


def _menu() -> Mesh:
    parts = [
        put(box((104, 128, 8), BIRCH, 2), (0, 64, 0)),
        put(box((90, 114, 4), (54, 68, 70)), (0, 64, -4)),
    ]
    parts.append(put(box((48, 7, 2), BRIGHT[1]), (0, 105, -6)))
    for row, width in enumerate((44, 34, 48, 38)):
        parts.append(put(box((width, 4, 2), WHITE), (35 - width / 2, 84 - 18 * row, -6)))
        parts.append(put(box((11, 4, 2), _PINK), (-30, 84 - 18 * row, -6)))
    return put(join(*parts), (0, 0, 0), x=8)


def _cake() -> Mesh:
    stand = [(26, 0, WHITE), (7, 9, WHITE), (7, 26, WHITE), (56, 32, WHITE), (56, 35, WHITE)]
    sponge = [
        (44, 35, COFFEE),
        (44, 46, WHITE),
        (44, 51, COFFEE),
        (44, 62, _PINK),
        (45, 72, _PINK),
        (41, 76, _PINK),
    ]
    berry = put(ball((7, 7, 7), (206, 40, 56), GLOSSY, 10), (30, 81, 0))
    return join(
        lathe(stand, GLOSSY), lathe(sponge), *(put(berry, (0, 0, 0), y=60 * n) for n in range(6))
    )


def _bunting(count: int = 4) -> Mesh:
    xs = 52 * (np.arange(count + 1) - count / 2)
    ys = 26 - 26 * np.cos(xs / 66)
    knots_m = np.column_stack([xs, ys, 0 * xs]) / 1000
    parts = []
    for n in range(count):
        flag = lathe([(1, -44, BRIGHT[n % 4]), (21, 0, BRIGHT[n % 4])], MATT, 4)
        tilt = np.degrees(np.arctan2(ys[n + 1] - ys[n], 52))
        parts.append(
            put(stretched(flag, (1, 1, 0.06)), (xs[n] + 26, ys[n : n + 2].mean(), 0), z=tilt)
        )
        parts.append(rod(knots_m[n], knots_m[n + 1], 1.2, COFFEE))
    return join(*parts)


def _flowers() -> Mesh:
    outline = ((15, 0), (25, 16), (26, 32), (18, 52), (11, 66), (14, 76))
    parts = [lathe([(radius, height, (96, 150, 206)) for radius, height in outline], GLOSSY)]
    for n, (x, y, z) in enumerate(((-34, 116, 0), (-12, 138, 8), (14, 120, -14), (36, 132, 4))):
        colour = (BRIGHT[0], BRIGHT[1], _PINK, WHITE)[n]
        petal = put(ball((6, 8, 3), colour, MATT, 8), (0, 10, 0))
        bloom = join(
            ball((5, 5, 5), _GINGER, sides=8), *(put(petal, (0, 0, 0), z=60 * k) for k in range(6))
        )
        parts += [
            rod((0, 0.07, 0), (x / 1000, y / 1000, z / 1000 + 0.004), 1.4, _LEAF),
            put(bloom, (x, y, z), x=25),
        ]
    return join(*parts)


def _cat() -> Mesh:
    ear = lathe([(12, 0, _GINGER), (1.5, 22, _GINGER)], MATT, 10)
    parts = [
        put(ball((37, 46, 34), _GINGER, MATT, 20), (0, 42, 0)),
        put(ball((21, 30, 14), WHITE, MATT), (0, 46, -24)),
        put(ball((32, 27, 27), _GINGER, MATT, 20), (0, 101, -10)),
        put(ball((13, 9, 8), WHITE, MATT), (0, 94, -32)),
        put(ball((3.5, 2.5, 3), _PINK, sides=8), (0, 99, -39)),
        *(
            put(
                ball((8, 8, 8), _GINGER, MATT, 10),
                (34 + 22 * np.sin(t), 8 + 24 * (1 - np.cos(t)), -6),
            )
            for t in np.linspace(0, 2.6, 12)
        ),
    ]
    for side in (-1, 1):
        parts.append(put(ear, (18 * side, 117, -10), z=-20 * side))
        parts.append(put(ball((3.6, 4.6, 3), (36, 44, 40), GLOSSY, 10), (13 * side, 108, -33)))
        parts.append(put(ball((10, 8, 13), WHITE, MATT, 10), (13 * side, 7, -29)))
    return join(*parts)


def _machine() -> Mesh:
    dark = (58, 62, 72)
    parts = [
        put(box((150, 112, 50), STEEL, 5, GLOSSY), (0, 56, 30)),
        put(box((156, 46, 96), BRIGHT[0], 8, GLOSSY), (0, 106, 8)),
        put(box((150, 14, 96), dark, 3), (0, 7, 6)),
        put(lathe([(12, 0, STEEL), (12, 3, STEEL), (9.5, 3, WHITE)]), (0, 106, -40), x=-90),
    ]
    for x in (-40, 40):
        parts.append(put(lathe([(7, 60, STEEL), (16, 68, STEEL), (16, 84, STEEL)]), (x, 0, -16)))
        parts.append(rod((x / 1000, 0.074, -0.03), (x / 800, 0.07, -0.066), 4.5, dark))
        parts.append(put(_small_cup(), (x, 14, -20)))
    return join(*parts)


def _small_cup() -> Mesh:
    return lathe([(9, 0, WHITE), (16, 10, WHITE), (18, 27, WHITE), (15.5, 27, COFFEE)], GLOSSY, 16)


def _jars() -> Mesh:
    def jar(height: float, filling: Colour) -> Mesh:
        glass = [(22, 0, filling), (22, 0.7 * height, (216, 232, 236)), (22, height, BIRCH)]
        return lathe([*glass, (24, height, BIRCH), (24, height + 9, BIRCH)], GLOSSY)

    return join(put(jar(72, COFFEE), (-27, 0, 0)), put(jar(52, _GINGER), (27, 0, -6)))


def _gold_tray() -> Mesh:
    rim = [(54, 0, GOLD), (60, 8, GOLD), (56, 8, GOLD), (52, 3, mix(GOLD, WHITE, 0.2))]
    return put(lathe(rim, GLOSSY, 32), (0, 0, 0), x=-35)


_MAKERS: dict[str, Callable[[], Mesh]] = {
    **{"plant": _plant, "lamps": _lamp, "menu": _menu, "cake": _cake, "bunting": _bunting},
    **{"flowers": _flowers, "cat": _cat, "gold tray": _gold_tray},
    **{"machine": _machine, "jars": _jars},
}
FROM_THE_START = ("machine", "jars")
# Along the sideboard from its middle, up from its top, and back toward the wall.
PLACES_MM: dict[str, tuple[tuple[float, float, float], ...]] = {
    "machine": ((-90, 0, 0),),
    "jars": ((-410, 0, 10),),
    "plant": ((470, 0, 0),),
    "lamps": ((-330, 150, -10), (290, 160, -10)),
    "menu": ((90, 0, 20),),
    "cake": ((220, 0, 0),),
    "bunting": tuple((208 * n, 165, 44) for n in range(-6, 6)),
    "flowers": ((-250, 0, 5),),
    "cat": ((345, 0, 5),),
}


@cache
def ornament(name: str) -> Mesh:
    """The mesh of one of the names in `ORNAMENTS`."""
    return _MAKERS[name]()


Span = tuple[float, float]
SIDEBOARD_M = 0.07  # from its middle to the wall, and to its front
_WIDE = (-1.6, 1.6)
_EDGE_M = 0.012


def _upright(xs: Span, ys: Span, z: float = SIDEBOARD_M) -> Array:
    return np.array([(xs[i], ys[j], z) for i, j in ((0, 0), (1, 0), (1, 1), (0, 1))]).T


def plain_wall() -> Iterator[Patch]:
    """A skirting behind the table, about the origin."""
    yield _upright(_WIDE, (-0.3, 0.03)), (222, 229, 238)


def cafe_wall() -> Iterator[Patch]:
    """Tiles over a sideboard, whose top is at the origin and faces −z."""
    yield _upright(_WIDE, (-0.01, 0.15)), (226, 214, 196)
    for row in range(3):
        for column in range(-16, 16):
            x, y = 0.1 * column + 0.05 * (row % 2), 0.05 * row
            tile = mix((255, 252, 244), (240, 230, 212), (7 * column + 3 * row) % 5 / 6)
            yield _upright((x + 0.0012, x + 0.0988), (y + 0.0012, y + 0.0488)), tile
    yield _upright(_WIDE, (0.15, 0.158)), (40, 112, 106)
    yield _upright(_WIDE, (-0.9, 0), -SIDEBOARD_M), (206, 184, 154)
    for x in np.arange(*_WIDE, 0.32).tolist():
        yield _upright((x + 0.006, x + 0.314), (-0.9, -0.034), -SIDEBOARD_M), (232, 214, 186)
    yield _upright(_WIDE, (-0.022, 0), -SIDEBOARD_M), WALNUT
    yield rectangle(_WIDE, (-SIDEBOARD_M, SIDEBOARD_M), 0), (176, 126, 86)


def table(xs: Span, zs: Span, cafe: bool, from_side: bool) -> Iterator[Patch]:
    """The sides that can be seen, then the top. The cafe's is speckled."""
    top, front = ((190, 214, 204), (44, 116, 110)) if cafe else ((200, 214, 228), (132, 150, 174))
    corners = rectangle(xs, zs)
    layers = ((0.5, front), (0.034, mix(front, (0, 0, 0), 0.3)), (0.026, BIRCH))
    for one, other, shade in ((1, 2, 0.22), (2, 3, 0.06)) if from_side else ((0, 1, 0.15),):
        for drop_m, colour in layers:
            side = corners[:, [one, other, other, one]] - np.outer((0, drop_m, 0), (0, 0, 1, 1))
            yield side, mix(colour, (20, 30, 40), shade)
    yield corners, BIRCH
    yield rectangle((xs[0] + _EDGE_M, xs[1] - _EDGE_M), (zs[0] + _EDGE_M, zs[1] - _EDGE_M)), top
    low, high = (xs[0] + 0.02, zs[0] + 0.02, 0, 0), (xs[1] - 0.02, zs[1] - 0.02, 1, 1)
    for x, z, size, tone in np.random.default_rng(3).uniform(low, high, (420 * cafe, 4)).tolist():
        chip = circle((x, TABLE_Y, z), 0.001 + 0.003 * size**2)[:, round(9 * tone) :: 10]
        yield chip, mix(top, (255, 255, 250) if tone < 0.6 else (110, 150, 140), 0.3)


BIRCH, WALNUT, GOLD = (232, 204, 160), (134, 90, 60), (228, 184, 78)
GUEST_COLOURS = (BRIGHT[2], (214, 84, 140))  # of each tray's napkin, and its order's card
_FELT, _SLATE = (112, 140, 172), (84, 96, 112)
# The partition is glazed, so that it hides nothing.
PANE = np.array(
    [
        (world.PARTITION_X, TABLE_Y + up * world.PARTITION_M, z)
        for up, z in (
            (0, world.BOX_Z[0]),
            (1, world.BOX_Z[0]),
            (1, world.BOX_Z[1]),
            (0, world.BOX_Z[1]),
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
    xs, (near, far) = world.PARTITION.xs, world.BOX_Z
    return [
        *(_board(wall.xs, wall.zs, wall.height_m, BIRCH) for wall in world.WALLS),
        _board(xs, (near, far), 0.008, BIRCH),
        *(_board(xs, (z, z + 0.007), world.PARTITION_M, BIRCH) for z in (near, far - 0.007)),
        put(_board(xs, (near, far), 0.007, BIRCH), (0, 1000 * world.PARTITION_M - 7, 0)),
    ]


def _foot(under: Point) -> Mesh:
    foot = lathe([(26, 0, _SLATE), (26, 7, _SLATE), (9, 12, _SLATE)], GLOSSY)
    return moved(foot, frame(world.below(under)))


def _rods() -> list[Mesh]:
    tops = (*world.LEVEL_ROD, world.UPRIGHT_ROD[1])
    posts = [rod(top, world.below(top), 4.5, STEEL) for top in tops]
    return [rod(*world.LEVEL_ROD, 4.5, STEEL), *posts, *map(_foot, tops)]


def uprights(setting: str) -> list[Mesh]:
    """The solid fixtures of a setting, each roughly convex, for its shadow."""
    return _box() if setting == "box" else _rods() if setting == "rods" else []


def patches(setting: str, gold_tray: bool) -> list[Patch]:
    """The flat fixtures of a setting, lowest first. Shadows fall on them."""
    if setting == "box":
        return [(rectangle(world.BOX_X, world.BOX_Z), _FELT)]
    if setting != "cafe":
        return []
    colour, radius = GOLD if gold_tray else WALNUT, world.TRAY_M - 0.004
    dark, pale = mix(colour, (30, 20, 10), 0.35), mix(colour, (255, 240, 210), 0.22)
    layers = (
        (-0.004, 0.002, (150, 172, 164)),
        (0, 0, dark),
        (0.004, 0.003, dark),
        (0.007, 0.005, pale),
        (0.007, -0.002, dark),
        (0.003, -0.004, colour),
    )
    mat = (
        (0.046, (176, 140, 98)),
        (0.044, (222, 190, 144)),
        (0.039, (204, 168, 122)),
        (0.037, (222, 190, 144)),
    )
    return [
        *(
            (circle(world.above(tray, up), radius + wider), c)
            for tray in world.TRAYS
            for up, wider, c in layers
        ),
        *((circle(place, radius_m), c) for place in world.MATS for radius_m, c in mat),
        *(
            (circle(world.above(tray, 0.003), radius_m), c)
            for tray, own in zip(world.TRAYS, GUEST_COLOURS, strict=True)
            for radius_m, c in ((0.052, own), (0.045, mix(own, WHITE, 0.7)))
        ),
    ]
