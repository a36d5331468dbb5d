"""Shadows on the table. They meet what stands on it, and part and pale as a thing is lifted."""

from collections.abc import Sequence

import numpy as np
import pygame

from avatar.arm.table import TABLE_Y
from avatar.ui.figure.camera import Camera
from avatar.ui.figure.mesh import Floats
from avatar.ui.figure.painting import blank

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
