"""Anti-aliased shapes and icons, in pixels.

`Canvas` calls these after scaling from layout units. Some draw straight onto a surface; `plate`,
`shade`, `ring` and `icon` return cached surfaces, which must not be changed.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np
import pygame

from avatar.ui.toolkit.theme import Colour
from decoders.recording import Array

Point = tuple[float, float]


def _arc(x: float, y: float, radius: float, start: int = 0, stop: int = 360) -> list[float]:
    angles = np.radians(np.linspace(start, stop, 25))
    return (
        np.column_stack([x + radius * np.cos(angles), y + radius * np.sin(angles)]).ravel().tolist()
    )


def _spoke(angle_deg: int) -> list[float]:
    return [*_arc(12, 12, 7, angle_deg)[:2], *_arc(12, 12, 10, angle_deg)[:2]]


# Strokes of x, y, x, y, … on a grid of 24.
ICONS: dict[str, list[list[float]]] = {
    "back": [[15, 5, 8, 12, 15, 19]],
    "next": [[9, 5, 16, 12, 9, 19]],
    "up": [[5, 15, 12, 8, 19, 15]],
    "down": [[5, 9, 12, 16, 19, 9]],
    "check": [[5, 13, 10, 18, 19, 7]],
    "cross": [[6, 6, 18, 18], [18, 6, 6, 18]],
    "plus": [[12, 5, 12, 19], [5, 12, 19, 12]],
    "minus": [[5, 12, 19, 12]],
    "play": [[8, 5, 19, 12, 8, 19, 8, 5]],
    "pause": [[8, 5, 8, 19], [16, 5, 16, 19]],
    "stop": [[6, 6, 18, 6, 18, 18, 6, 18, 6, 6]],
    "skip": [[6, 5, 15, 12, 6, 19, 6, 5], [19, 5, 19, 19]],
    "redo": [_arc(12, 12, 8, -150, 150), [4, 3, 4, 8.5, 9.5, 8.5]],
    "warn": [[12, 3, 22, 20, 2, 20, 12, 3], [12, 10, 12, 13.5], [12, 17, 12, 17]],
    "info": [_arc(12, 12, 9.5), [12, 11.5, 12, 16.5], [12, 7.5, 12, 7.5]],
    "help": [_arc(12, 12, 9.5), [*_arc(12, 9.5, 2.8, -170, 60), 12, 13.5], [12, 17, 12, 17]],
    "person": [_arc(12, 8, 4), _arc(12, 22, 8, 190, 350)],
    "wave": [[2, 12, 6, 12, 9, 4, 14, 20, 17, 12, 22, 12]],
    "target": [_arc(12, 12, 9.5), _arc(12, 12, 5), [12, 12, 12, 12]],
    "ball": [_arc(12, 14.5, 7.5), [12, 7, 12, 4.5, 15, 2.5, 17, 3]],
    "music": [_arc(6.5, 18, 2.5), _arc(16.5, 16, 2.5), [9, 18, 9, 5.5, 19, 3.5, 19, 16]],
    "chart": [[3, 4, 3, 20, 21, 20], [7, 15, 11, 10, 14, 13, 20, 6]],
    "list": [[x, y, x + w, y] for y in (6, 12, 18) for x, w in ((4, 0), (9, 11))],
    "keys": [
        [2, 6, 22, 6, 22, 18, 2, 18, 2, 6],
        [8, 14.5, 16, 14.5],
        *([x, 10, x, 10] for x in (6.0, 10.0, 14.0, 18.0)),
    ],
    "robot": [[4, 21, 14, 21], [9, 21, 5, 11, 14, 5], _arc(18, 6, 3.5, 70, 320)],
    "page": [[5, 3, 14, 3, 19, 8, 19, 21, 5, 21, 5, 3], [9, 12, 15, 12], [9, 16, 15, 16]],
    "sliders": [[3, 7, 12, 7], _arc(16, 7, 4), _arc(8, 17, 4), [12, 17, 21, 17]],
    "eye": [_arc(12, 17, 11.5, 206, 334), _arc(12, 7, 11.5, 26, 154), _arc(12, 12, 2.6)],
    "lock": [[5, 11, 19, 11, 19, 21, 5, 21, 5, 11], [8, 11, *_arc(12, 7.5, 4, 180, 360), 16, 11]],
    "send": [[12, 15, 12, 3], [7, 8, 12, 3, 17, 8], [4, 14, 4, 21, 20, 21, 20, 14]],
    "receive": [[12, 3, 12, 15], [7, 10, 12, 15, 17, 10], [4, 14, 4, 21, 20, 21, 20, 14]],
    "gear": [_arc(12, 12, 3), _arc(12, 12, 7), *(_spoke(angle) for angle in range(0, 360, 45))],
    "hand": [
        [7, 13, 7, 5],
        [11, 12, 11, 3],
        [15, 12, 15, 4],
        [19, 7, 19, 14, *_arc(12.5, 15, 6.5, 0, 140), 3, 13],
    ],
    "cup": [
        [4, 8, 16, 8, *_arc(10, 14, 6, 0, 180), 4, 8],
        _arc(17, 12, 3, -100, 100),
        [8, 2, 8, 4.5],
        [12, 2, 12, 4.5],
    ],
    "clock": [_arc(12, 12, 9.5), [12, 7, 12, 12, 15.5, 14]],
}


def rounded(surface: pygame.Surface, rect: pygame.Rect, colour: Colour, radius: int) -> None:
    """Fill a rectangle with round corners."""
    radius = min(radius, rect.width // 2, rect.height // 2)
    surface.fill(colour, rect.inflate(0, -2 * radius).clip(surface.get_rect()))
    for y in (rect.top, rect.bottom - radius):
        surface.fill(colour, (rect.x + radius, y, rect.width - 2 * radius, radius))
    corners(surface, rect, _disc(radius, colour, False))


def round_off(surface: pygame.Surface, rect: pygame.Rect, ground: Colour, radius: int) -> None:
    """Give a picture round corners."""
    corners(surface, rect, _disc(radius, ground, True))


def outline(
    surface: pygame.Surface, rect: pygame.Rect, colour: Colour, radius: int, width: int
) -> None:
    """Draw the edge of a rectangle with round corners."""
    radius = min(radius, rect.width // 2, rect.height // 2)
    for y in (rect.top, rect.bottom - width):
        surface.fill(colour, (rect.x + radius, y, rect.width - 2 * radius, width))
    for x in (rect.left, rect.right - width):
        surface.fill(colour, (x, rect.y + radius, width, rect.height - 2 * radius))
    corners(surface, rect, ring(radius, width, colour, 1.0))


def corners(surface: pygame.Surface, rect: pygame.Rect, disc: pygame.Surface) -> None:
    """Draw a quarter of `disc` in each corner."""
    r = disc.get_width() // 2
    for x, u in ((rect.left, 0), (rect.right - r, r)):
        for y, v in ((rect.top, 0), (rect.bottom - r, r)):
            surface.blit(disc, (x, y), (u, v, r, r))


def stroke(surface: pygame.Surface, points: Sequence[Point], colour: Colour, width: float) -> None:
    """Draw a smooth line through the points. A single point draws nothing."""
    if len(points) < 2:
        return
    if width < 1.6:
        pygame.draw.aalines(surface, colour, False, points)
        return
    shares = np.linspace(-1, 1, math.ceil(1.6 * width)).tolist()
    for (x0, y0), (x1, y1) in pairwise(points):
        half = (width - 1) / 2 / (math.hypot(x1 - x0, y1 - y0) or 1)
        dx, dy = (y0 - y1) * half, (x1 - x0) * half
        # Thin lines side by side: a filled polygon's edge would show through the smooth one.
        for share in shares:
            u, v = dx * share, dy * share
            pygame.draw.aaline(surface, colour, (x0 + u, y0 + v), (x1 + u, y1 + v))


@lru_cache(maxsize=96)
def plate(
    size: tuple[int, int], fill: Colour, edge: Colour | None, radius: int, width: int
) -> pygame.Surface:
    """A rounded panel as a picture."""
    picture = pygame.Surface(size, pygame.SRCALPHA)
    rounded(picture, picture.get_rect(), edge or fill, radius)
    if edge:
        inside = picture.get_rect().inflate(-2 * width, -2 * width)
        rounded(picture, inside, fill, max(radius - width, 0))
    return picture


@lru_cache(maxsize=2)
def shade(size: tuple[int, int], colour: Colour, alpha: int) -> pygame.Surface:
    """A see-through sheet of one colour."""
    picture = pygame.Surface(size, pygame.SRCALPHA)
    picture.fill((*colour, alpha))
    return picture


@lru_cache(maxsize=96)
def ring(radius: int, width: int, colour: Colour, share: float) -> pygame.Surface:
    """An arc with round ends, clockwise from the top."""
    x, y = _grid(radius)
    middle = radius - width / 2
    distance = np.abs(np.hypot(x, y) - middle)
    if share < 1:
        end = share * math.tau
        tip = np.hypot(x - middle * math.sin(end), y + middle * math.cos(end))
        ends = np.minimum(np.hypot(x, y + middle), tip)
        distance = np.where(np.arctan2(x, -y) % math.tau <= end, distance, ends)
    return _painted(width / 2 + 0.5 - distance, colour)


@lru_cache(maxsize=256)
def icon(name: str, size: int, colour: Colour) -> pygame.Surface:
    """One of `ICONS`, as a picture."""
    centres = (np.arange(size, dtype=np.float32) + 0.5) * 24 / size
    pixels = (centres[:, None] + 1j * centres)[..., None]
    paths = [np.array(path[::2]) + 1j * np.array(path[1::2]) for path in ICONS[name]]
    start = np.concatenate([path[:-1] for path in paths])
    span = np.concatenate([np.diff(path) for path in paths])
    along = (((pixels - start) * span.conj()).real / (np.abs(span) ** 2 + 1e-9)).clip(0, 1)
    distance = np.abs(pixels - start - along * span).min(axis=2)
    return _painted((1.05 - distance) * size / 24 + 0.5, colour)


@lru_cache(maxsize=256)
def _disc(radius: int, colour: Colour, outside: bool) -> pygame.Surface:
    inside = radius + 0.5 - np.hypot(*_grid(radius))
    return _painted(1 - inside if outside else inside, colour)


def _grid(radius: int) -> tuple[Array, Array]:
    centres = np.arange(2 * radius, dtype=np.float32) - radius + 0.5
    return centres[:, None], centres[None, :]


def _painted(cover: Array, colour: Colour) -> pygame.Surface:
    picture = pygame.Surface(cover.shape, pygame.SRCALPHA)
    if cover.size:
        picture.fill(colour)
        pygame.surfarray.pixels_alpha(picture)[:] = (255 * cover.clip(0, 1)).astype(np.uint8)
    return picture
