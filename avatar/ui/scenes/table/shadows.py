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
    """Darken the picture under each convex (3, n) shape, except where `spared` is white.

    Returns the box that changed.
    """
    if not shapes:
        return pygame.Rect()
    points = np.hstack(shapes)
    heights_m = np.maximum(points[1] - np.float32(TABLE_Y), 0)
    cell_px = max(round(_CELL_M * camera.pixels_per_m), 2)
    flat = camera.project(points + _SLANT * heights_m)[:2] / cell_px
    low, high = np.floor(flat.min(axis=1)) - 4, np.ceil(flat.max(axis=1)) + 4
    cells = pygame.Rect(*low, *(high - low)).clip(0, 0, *(n // cell_px + 2 for n in camera.size))
    if min(cells.size) < 4:
        return pygame.Rect()
    flat -= np.array(cells.topleft)[:, None]
    reach, outlines, start = _DIRECTIONS @ flat, [], 0
    for shape in shapes:
        own = slice(start, start := start + shape.shape[1])
        outline = flat[:, own].take(reach[:, own].argmax(axis=1), axis=1)
        outlines.append((float(heights_m[own].min()), outline.T.tolist()))
    small = blank(cells.size)
    small.fill("white")
    for height_m, corners in sorted(outlines, reverse=True):
        dark = 40 + 42 / (1 + height_m / 0.06)
        pygame.draw.polygon(small, [round(255 - dark * share) for share in _TAKEN], corners)
    box = pygame.Rect([cell_px * n for n in cells])
    blur = pygame.transform.smoothscale(pygame.transform.box_blur(small, 1), box.size)
    blur.blit(spared, (0, 0), box, pygame.BLEND_RGB_MAX)
    return picture.blit(blur, box, special_flags=pygame.BLEND_RGB_MULT)
