"""Paints meshes onto a pygame surface that has a depth for each pixel."""

from collections.abc import Sequence

import numpy as np
import pygame

from avatar.arm.kinematics import Array
from avatar.ui.figure import light, mesh, raster
from avatar.ui.figure.camera import Camera
from avatar.ui.figure.mesh import Floats, Mesh

Shaded = tuple[Mesh, Array, Floats]  # a mesh, its points on the screen, and their colours
# Above this many pixels they are too small for a finer drawing of the body to show.
_FINE_UP_TO_PIXELS = 2_200_000
_BEHIND_M = 0.002  # where still and moving meshes overlap, the moving one has to win


def blank(size: tuple[int, int]) -> pygame.Surface:
    """A surface whose pixels are laid out as the rasteriser writes them."""
    return pygame.Surface(size, 0, 32, (0xFF0000, 0xFF00, 0xFF, 0))


def fineness(size: tuple[int, int]) -> int:
    """How many times larger the still parts of a picture are drawn, for smooth edges."""
    return 2 if size[0] * size[1] <= _FINE_UP_TO_PIXELS else 1


def shaded(solid: Mesh, camera: Camera) -> Shaded:
    """A mesh that no bone bends, ready to paint."""
    return solid, camera.project(solid.points_m), light.shade(solid, solid.normals, camera)


def pixels_of(canvas: pygame.Surface) -> raster.Pixels:
    """A surface's pixels as a flat array. The surface is locked while that array lives."""
    return pygame.surfarray.pixels2d(canvas).T.reshape(-1)


def box_around(screen: Array, size: tuple[int, int], margin_px: int = 4) -> pygame.Rect:
    """The part of a picture that these projected points cover."""
    low, high = screen[:2].min(axis=1).astype(int), screen[:2].max(axis=1).astype(int)
    return pygame.Rect(*low, *(high - low)).inflate(2 * margin_px, 2 * margin_px).clip((0, 0), size)


def area(box: pygame.Rect) -> tuple[slice, slice]:
    """A box as an index into an array of rows."""
    return np.s_[box.top : box.bottom, box.left : box.right]


def posed(arm: Mesh, frames: Array, camera: Camera) -> Shaded:
    """The arm with its bones at `frames`, ready to paint."""
    points, normals = mesh.bend(arm, frames)
    colours = light.shade(arm, normals, camera, light.hand_occlusion(frames, points, normals))
    return arm, camera.project(points), colours


def paint_finely(
    picture: pygame.Surface,
    depth: raster.Keys,
    parts: Sequence[Shaded],
    camera: Camera,
) -> None:
    """Paint meshes at twice the size and shrink them, to smooth where two surfaces meet."""
    box = box_around(np.hstack([screen for _, screen, _ in parts]), camera.size)
    if not box:
        return
    fine = fineness(camera.size)
    size = (box.width * fine, box.height * fine)
    large = pygame.transform.scale(picture.subsurface(box), size)
    near = np.full(size[0] * size[1], raster.EMPTY)
    for part, screen, colours in parts:
        screen[:2] = (screen[:2] - np.array(box.topleft)[:, None] + 0.5) * fine - 0.5
        screen[2] -= _BEHIND_M
        raster.paint(pixels_of(large), near, size, part, screen, colours, camera.mirrored)
    picture.blit(pygame.transform.smoothscale(large, box.size), box)
    colours_now = pixels_of(picture).reshape(depth.shape)[area(box)]
    depth[area(box)] = raster.recoloured(near.reshape(size[::-1])[::fine, ::fine], colours_now)
