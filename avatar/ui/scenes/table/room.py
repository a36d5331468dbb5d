"""The viewpoints, and all that never moves: the wall, the table, the fixtures and the body."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pygame

from avatar.arm.kinematics import Array, frame
from avatar.arm.look import Look
from avatar.arm.table import TABLE_Y
from avatar.ui.figure import looks, raster, solids
from avatar.ui.figure.camera import Camera, Shot, shot_of
from avatar.ui.figure.mesh import Mesh
from avatar.ui.figure.painting import blank, paint_finely, pixels_of, shaded
from avatar.ui.scenes.table import decor, fixtures, shadows
from avatar.ui.scenes.table.fixtures import BIRCH, WALNUT, Patch, rectangle
from avatar.ui.toolkit.theme import mix

_TABLE_X, _TABLE_Z = (-1.5, 0.6), (0.235, 0.66)
_SIDE_TABLE_X = (-0.8, 0.1)
_SIDE_AZIMUTH_DEG = 40
_LOOKED_AT_M = (-0.05, -0.2, 0.44)
_WALL_M = 0.07  # behind the middle of the sideboard
_FINE_UP_TO_PIXELS = 2_200_000


@dataclass(frozen=True)
class Room:
    """Everything that decides the still picture."""

    setting: str
    from_side: bool
    unlocked: tuple[str, ...]
    look: Look

    def shot(self) -> Shot:
        """The viewpoint: from the person's eyes, or from across the table."""
        if self.from_side:
            top = (0, 0.3, 0) if self.setting == "cafe" else (-0.2, 0.01, 0.1)
            shown = [(-0.55, TABLE_Y, 0.52), (-0.17, TABLE_Y, 0.53), (0, -0.1, 0), top]
            return replace(shot_of(np.array(shown), _SIDE_AZIMUTH_DEG, 19, 0.035), lean=0.47)
        shot = shot_of(np.array([_LOOKED_AT_M]), 180, 33, 0, distance_m=0.66)
        top_m = {"box": 0.21, "rods": 0.22, "cafe": 0.23}[self.setting]
        # The eyes look straight ahead, and the table is off to the arm's side.
        return replace(shot, box_m=(-0.03, top_m - 0.46, 0.53, top_m))

    def _back(self) -> Array:
        """The frame of the sideboard, which faces the viewer."""
        if not self.from_side:
            return frame((-0.39, TABLE_Y, _TABLE_Z[1] + 0.065))
        facing = frame((-0.2, TABLE_Y, 0.2), y=180 + _SIDE_AZIMUTH_DEG)
        return facing @ frame((0, 0, 0.62))

    def _ornaments(self) -> list[Mesh]:
        # From the side the sideboard is further off, and the person stands before its right end.
        size, shift_m = (1.45, 0.3) if self.from_side else (1.0, 0.0)
        shelf = self._back() @ frame((shift_m, 0, 0))
        return [
            solids.moved(
                solids.stretched(solids.put(decor.ornament(name), at), (size, size, size)), shelf
            )
            for name in (*decor.FROM_THE_START, *self.unlocked)
            for at in decor.PLACES_MM.get(name, ())
        ]

    def _wall(self) -> Iterator[Patch]:
        back = self._back()

        def upright(xs: tuple[float, float], ys: tuple[float, float], z: float = _WALL_M) -> Array:
            corners = [(xs[i], ys[j], z, 1) for i, j in ((0, 0), (1, 0), (1, 1), (0, 1))]
            return (back @ np.array(corners).T)[:3]

        wide = (-1.6, 1.6)
        if self.setting != "cafe":
            if not self.from_side:
                yield upright(wide, (-0.3, 0.03)), (222, 229, 238)
            return
        yield upright(wide, (-0.01, 0.15)), (226, 214, 196)
        for row in range(3):
            for column in range(-16, 16):
                x, y = 0.1 * column + 0.05 * (row % 2), 0.05 * row
                tile = mix((255, 252, 244), (240, 230, 212), (7 * column + 3 * row) % 5 / 6)
                yield upright((x + 0.0012, x + 0.0988), (y + 0.0012, y + 0.0488)), tile
        yield upright(wide, (0.15, 0.158)), (40, 112, 106)
        yield upright(wide, (-0.9, 0), -0.07), (206, 184, 154)
        for x in np.arange(-1.6, 1.6, 0.32).tolist():
            yield upright((x + 0.006, x + 0.314), (-0.9, -0.034), -0.07), (232, 214, 186)
        yield upright(wide, (-0.022, 0), -0.07), WALNUT
        yield (
            (back @ np.vstack([rectangle(wide, (-0.07, _WALL_M), 0), np.ones(4)]))[:3],
            (176, 126, 86),
        )

    def _table(self) -> Iterator[Patch]:
        xs, zs = _SIDE_TABLE_X if self.from_side else _TABLE_X, _TABLE_Z
        cafe = self.setting == "cafe"
        top, front = (
            ((190, 214, 204), (44, 116, 110)) if cafe else ((200, 214, 228), (132, 150, 174))
        )
        corners = rectangle(xs, zs)
        for pair, shade in (
            (((1, 2), 0.22), ((2, 3), 0.06)) if self.from_side else (((0, 1), 0.15),)
        ):
            edge = corners[:, [*pair, *pair[::-1]]]
            for drop_m, colour in (
                (0.5, front),
                (0.034, mix(front, (0, 0, 0), 0.3)),
                (0.026, BIRCH),
            ):
                yield (
                    edge - np.outer((0, drop_m, 0), (0, 0, 1, 1)),
                    mix(colour, (20, 30, 40), shade),
                )
        yield corners, BIRCH
        yield rectangle((xs[0] + 0.012, xs[1] - 0.012), (zs[0] + 0.012, zs[1] - 0.012)), top
        chance = np.random.default_rng(3)
        for x, z, size, tone in chance.random((420 if cafe else 0, 4)).tolist():
            at = (
                xs[0] + 0.02 + x * (xs[1] - xs[0] - 0.04),
                TABLE_Y,
                zs[0] + 0.02 + z * (zs[1] - zs[0] - 0.04),
            )
            chip = mix(top, (255, 255, 250) if tone < 0.6 else (110, 150, 140), 0.3)
            yield fixtures.circle(at, 0.001 + 0.003 * size**2)[:, round(9 * tone) :: 10], chip
        yield from fixtures.patches(self.setting, "gold tray" in self.unlocked)

    def paint(self, camera: Camera) -> tuple[pygame.Surface, raster.Keys, pygame.Surface]:
        """The picture, its depths, and a mask that is white where no shadow may fall."""
        picture, spared = blank(camera.size), blank(camera.size)
        depth = np.full(camera.size[::-1], raster.EMPTY)
        picture.fill((246, 226, 194) if self.setting == "cafe" else (236, 241, 247))
        _paint_flat(picture, list(self._wall()), camera)
        if self.setting == "cafe":
            ornaments = self._ornaments()
            standing = [
                each.points_m for each in ornaments if each.points_m[1].min() < TABLE_Y + 0.02
            ]
            shadows.cast(picture, standing, camera, spared)
            paint_finely(picture, depth.copy(), [shaded(solids.join(*ornaments), camera)], camera)
        if self.from_side:
            paint_finely(picture, depth, [shaded(looks.body(self.look), camera)], camera)
        _paint_flat(picture, list(self._table()), camera)
        spared.fill("white")
        top = rectangle(_SIDE_TABLE_X if self.from_side else _TABLE_X, _TABLE_Z)
        pygame.draw.polygon(spared, "black", camera.project(top)[:2].T.tolist())
        if uprights := fixtures.uprights(self.setting):
            shadows.cast(picture, [each.points_m for each in uprights], camera, spared)
            if self.setting == "box":
                _glaze(picture, camera.project(fixtures.PANE)[:2].T)
            own = np.full_like(depth, raster.EMPTY)
            paint_finely(picture, own, [shaded(solids.join(*uprights), camera)], camera)
            solid = own >> 48 > raster.EMPTY >> 48
            depth[solid] = own[solid]
            pixels_of(spared)[solid.ravel()] = 0xFFFFFF
        picture.blit(_vignette(camera.size), special_flags=pygame.BLEND_RGB_MULT)
        return picture, raster.recoloured(depth, pixels_of(picture).reshape(depth.shape)), spared


def _paint_flat(picture: pygame.Surface, patches: list[Patch], camera: Camera) -> None:
    """At twice the size, for smooth edges."""
    fine = 2 if camera.size[0] * camera.size[1] <= _FINE_UP_TO_PIXELS else 1
    large = pygame.transform.scale_by(picture, fine)
    for corners, colour in patches:
        pygame.draw.polygon(large, colour, (fine * camera.project(corners)[:2].T).tolist())
    pygame.transform.smoothscale(large, camera.size, picture)


def _glaze(picture: pygame.Surface, corners: Array) -> None:
    pane = pygame.Surface(picture.get_size(), pygame.SRCALPHA)
    pygame.draw.polygon(pane, (236, 250, 255, 140), corners.tolist())
    picture.blit(pane)


def _vignette(size: tuple[int, int]) -> pygame.Surface:
    """A pool of light in the middle of the picture."""
    away = np.hypot(*np.meshgrid(np.linspace(-1, 1, 90), np.linspace(-1, 1, 160)))
    colours = 255 - np.clip(away - 0.35, 0, 1)[..., None] ** 2 * np.full(3, 24)
    small = blank((160, 90))
    pygame.surfarray.blit_array(small, colours.astype(np.uint8))
    return pygame.transform.smoothscale(small, size)
