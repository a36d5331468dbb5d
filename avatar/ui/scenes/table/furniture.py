"""The wall, the sideboard and the table, as flat shapes to be painted in order."""

from collections.abc import Iterator

import numpy as np

from avatar.arm.kinematics import Array
from avatar.arm.table import TABLE_Y
from avatar.ui.scenes.table.fixtures import BIRCH, WALNUT, Patch, circle, rectangle
from avatar.ui.toolkit.theme import mix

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
