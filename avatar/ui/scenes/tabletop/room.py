"""The room: its viewpoints, the picture of all that never moves, and the shadows on the table."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pygame

from avatar.arm.appearance import Look
from avatar.arm.kinematics import Array, frame
from avatar.tasks.tabletop.world import TABLE_Y
from avatar.ui.render import body, mesh, raster
from avatar.ui.render.camera import Camera, Shot, shot_of
from avatar.ui.render.mesh import Floats, Mesh
from avatar.ui.render.raster import blank, fineness, paint_finely, pixels_of, shaded
from avatar.ui.scenes.tabletop import furniture
from avatar.ui.scenes.tabletop.furniture import Patch, rectangle

# Where a point's shadow falls for each metre of its height: nearly straight down.
_SLANT = np.array([[0.3], [-1.0], [-0.1]], np.float32)
_TAKEN = (1, 0.92, 0.74)  # from red, green and blue: least from blue, as under a sky
_CELL_M = 0.003
_AROUND = np.linspace(0, 2 * np.pi, 20, endpoint=False)
_DIRECTIONS = np.column_stack([np.cos(_AROUND), np.sin(_AROUND)])


def cast(
    picture: pygame.Surface, shapes: Sequence[Floats], camera: Camera, spared: pygame.Surface
) -> pygame.Rect:
    """Darken the picture under convex shapes, except where `spared` is white.

    Each of `shapes` is the (3, n) points of one, or (3, shapes, n) of several.
    Returns the box that changed.
    """
    if not shapes:
        return pygame.Rect()
    points = np.hstack([shape.reshape(3, -1) for shape in shapes])
    heights_m = np.maximum(points[1] - np.float32(TABLE_Y), 0)
    cell_px = max(round(_CELL_M * camera.pixels_per_m), 2)
    flat = camera.project(points + _SLANT * heights_m)[:2] / cell_px
    low, high = np.floor(flat.min(axis=1)) - 4, np.ceil(flat.max(axis=1)) + 4
    cells = pygame.Rect(*low, *(high - low)).clip(0, 0, *(n // cell_px + 2 for n in camera.size))
    if min(cells.size) < 4:
        return pygame.Rect()
    flat -= np.array(cells.topleft)[:, None]
    outlines: list[tuple[float, list[list[float]]]] = []
    start = 0
    for shape in shapes:
        count = shape.shape[-1]
        own = slice(start, start := start + shape.size // 3)
        spots = flat[:, own]
        furthest = (_DIRECTIONS @ spots).reshape(len(_DIRECTIONS), -1, count).argmax(axis=2)
        furthest += np.arange(0, spots.shape[1], count)
        lowest_m = heights_m[own].reshape(-1, count).min(axis=1)
        outlines += zip(lowest_m.tolist(), spots.take(furthest, axis=1).T.tolist(), strict=True)
    small = blank(cells.size)
    small.fill("white")
    for height_m, corners in sorted(outlines, reverse=True):
        dark = 40 + 42 / (1 + height_m / 0.06)
        red, green, blue = _TAKEN
        shade = round(255 - dark * red), round(255 - dark * green), round(255 - dark * blue)
        pygame.draw.polygon(small, shade, corners)
    box = pygame.Rect([cell_px * n for n in cells])
    blur = pygame.transform.smoothscale(pygame.transform.box_blur(small, 1), box.size)
    blur.blit(spared, (0, 0), box, pygame.BLEND_RGB_MAX)
    return picture.blit(blur, box, special_flags=pygame.BLEND_RGB_MULT)


_TABLE_X, _TABLE_Z = (-1.4, 0.8), (0.2, 0.64)
_SIDE_TABLE_X = (-0.8, 0.1)
_SIDE_AZIMUTH_DEG = 40
_MIDDLE_M, _HEAD_TURN_DEG = (-0.3, -0.2, 0.42), 24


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
        # The box and the rods stand square to the body, so the eyes look straight ahead.
        if self.setting == "box":
            shot = shot_of(np.array([(-0.3, -0.3, 0.43)]), 180, 52, 0, distance_m=0.8)
            return replace(shot, box_m=(-0.2, -0.165, 0.32, 0.215))
        if self.setting == "rods":
            shot = shot_of(np.array([(-0.24, -0.18, 0.4)]), 180, 16, 0, distance_m=0.9)
            return replace(shot, box_m=(-0.16, -0.2, 0.32, 0.19))
        shot = shot_of(np.array([_MIDDLE_M]), 180 - _HEAD_TURN_DEG, 36, 0, distance_m=0.7)
        return replace(shot, box_m=(-0.32, -0.28, 0.26, 0.235))

    def _turn(self) -> Array:
        """Turns the table about the middle of the work, to face a head that has turned."""
        if self.from_side or self.setting != "cafe":
            return np.eye(4)
        x, _, z = _MIDDLE_M
        return frame((x, 0, z), y=-_HEAD_TURN_DEG) @ frame((-x, 0, -z))

    def _back(self) -> Array:
        """The frame of the sideboard, which faces the viewer."""
        if not self.from_side:
            return self._turn() @ frame(
                (-0.36, TABLE_Y, _TABLE_Z[1] + furniture.SIDEBOARD_M - 0.005)
            )
        facing = frame((-0.2, TABLE_Y, 0.2), y=180 + _SIDE_AZIMUTH_DEG)
        return facing @ frame((0, 0, 0.62))

    def _ornaments(self) -> list[Mesh]:
        # From the side the sideboard is further off, and the person stands before its right end.
        size, shift_m = (1.45, 0.3) if self.from_side else (1.0, 0.0)
        shelf = self._back() @ frame((shift_m, 0, 0))
        return [
            mesh.moved(
                mesh.stretched(mesh.put(furniture.ornament(name), at), (size, size, size)), shelf
            )
            for name in (*furniture.FROM_THE_START, *self.unlocked)
            for at in furniture.PLACES_MM.get(name, ())
        ]

    def _wall(self) -> list[Patch]:
        if self.setting == "cafe":
            return _carried(furniture.cafe_wall(), self._back())
        return [] if self.from_side else _carried(furniture.plain_wall(), self._back())

    def _table(self) -> tuple[list[Patch], Array]:
        """The table with what lies flat on it, and the corners of its top."""
        xs, turn = _SIDE_TABLE_X if self.from_side else _TABLE_X, self._turn()
        patches = _carried(
            furniture.table(xs, _TABLE_Z, self.setting == "cafe", self.from_side), turn
        )
        top = turn[:3, :3] @ rectangle(xs, _TABLE_Z) + turn[:3, 3:]
        return patches + furniture.patches(self.setting, "gold tray" in self.unlocked), top

    def paint(self, camera: Camera) -> tuple[pygame.Surface, raster.Keys, pygame.Surface]:
        """The picture, its depths, and a mask that is white where no shadow may fall."""
        picture, spared = blank(camera.size), blank(camera.size)
        depth = np.full(camera.size[::-1], raster.EMPTY)
        picture.fill((246, 226, 194) if self.setting == "cafe" else (236, 241, 247))
        _paint_flat(picture, self._wall(), camera)
        if self.setting == "cafe":
            ornaments = self._ornaments()
            standing = [
                each.points_m for each in ornaments if each.points_m[1].min() < TABLE_Y + 0.02
            ]
            cast(picture, standing, camera, spared)
            paint_finely(picture, depth.copy(), [shaded(mesh.join(*ornaments), camera)], camera)
        if self.from_side:
            paint_finely(picture, depth, [shaded(body.body(self.look), camera)], camera)
        patches, top = self._table()
        _paint_flat(picture, patches, camera)
        spared.fill("white")
        pygame.draw.polygon(spared, "black", camera.project(top)[:2].T.tolist())
        if uprights := furniture.uprights(self.setting):
            cast(picture, [each.points_m for each in uprights], camera, spared)
            if self.setting == "box":
                _glaze(picture, camera.project(furniture.PANE)[:2].T)
            own = np.full_like(depth, raster.EMPTY)
            paint_finely(picture, own, [shaded(mesh.join(*uprights), camera)], camera)
            solid = own >> 48 > raster.EMPTY >> 48
            depth[solid] = own[solid]
            pixels_of(spared)[solid.ravel()] = 0xFFFFFF
        picture.blit(_vignette(camera.size), special_flags=pygame.BLEND_RGB_MULT)
        return picture, raster.recoloured(depth, pixels_of(picture).reshape(depth.shape)), spared


def _carried(patches: Iterable[Patch], to: Array) -> list[Patch]:
    return [(to[:3, :3] @ corners + to[:3, 3:], colour) for corners, colour in patches]


def _paint_flat(picture: pygame.Surface, patches: list[Patch], camera: Camera) -> None:
    """Paint flat shapes in order, at twice the size for smooth edges."""
    fine = fineness(camera.size)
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
