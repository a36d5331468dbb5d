"""What stars unlock: ornaments for the cafe's sideboard and wall.

Each is built about the origin, facing −z, and stands or hangs at its entry in `PLACES_MM`.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from avatar.ui.figure.mesh import Mesh
from avatar.ui.figure.props import BRIGHT, COFFEE, STEEL, WHITE
from avatar.ui.figure.solids import GLOSSY, MATT, ball, box, join, lathe, put, rod, stretched
from avatar.ui.scenes.table.fixtures import BIRCH, GOLD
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
    """The mesh of one of the names in `DECOR`."""
    return _MAKERS[name]()
