"""Small pictures for the games, drawn large once and shrunk for smooth edges."""

import random
from functools import lru_cache

import numpy as np
import pygame
from pygame import Vector2

from avatar.ui.toolkit.theme import Colour, mix

_BARK, _LEAF = (122, 88, 62), (74, 150, 92)
# A colour, then balls of x, y and radius in a square from −1 to 1.
_FRUITS = {
    "apple": ((222, 58, 52), ((-0.15, 0.12, 0.68), (0.15, 0.12, 0.68))),
    "orange": ((248, 150, 36), ((0, 0.12, 0.76),)),
    "plum": ((132, 76, 176), ((0, 0.02, 0.64), (0, 0.22, 0.66))),
    "pear": ((176, 200, 66), ((0, -0.3, 0.36), (0, -0.05, 0.45), (0, 0.33, 0.62))),
}


def _leaf(sheet: pygame.Surface, stem: Vector2, length: float, turn: float, colour: Colour) -> None:
    t = np.linspace(0, 1, 10)
    edge = [Vector2(u, 0.27 * np.sin(np.pi * u**0.85)) * length for u in t.tolist()]
    for side, shade in ((1, colour), (-1, mix(colour, (255, 255, 210), 0.16))):
        pygame.draw.polygon(
            sheet, shade, [stem + Vector2(x, side * y).rotate(turn) for x, y in edge]
        )


def _spikes(sheet: pygame.Surface, colour: Colour, count: int, outer: float, inner: float) -> None:
    middle = Vector2(sheet.get_rect().center)
    reaches = [(inner if n % 2 else outer) * middle.x for n in range(2 * count)]
    corners = [middle + Vector2(0, -r).rotate(180 * n / count) for n, r in enumerate(reaches)]
    pygame.draw.polygon(sheet, colour, corners)


def _sheet(size: tuple[int, int], colour: Colour) -> pygame.Surface:
    sheet = pygame.Surface(size, pygame.SRCALPHA)
    sheet.fill((*colour, 0))
    return sheet


@lru_cache(maxsize=64)
def thing(kind: str, radius: int) -> pygame.Surface:
    """A fruit, the "star" or the "burr"."""
    half = 3 * radius
    if kind == "star":
        sheet = _sheet((2 * half, 2 * half), (214, 140, 10))
        _spikes(sheet, (214, 140, 10), 5, 1, 0.52)
        _spikes(sheet, (255, 208, 56), 5, 0.82, 0.42)
    elif kind == "burr":
        sheet = _sheet((2 * half, 2 * half), (58, 44, 36))
        for colour, outer in (((58, 44, 36), 1.0), ((104, 84, 52), 0.72), ((58, 44, 36), 0.42)):
            _spikes(sheet, colour, round(8 + 10 * outer), outer, 0.58 * outer)
    else:
        colour, balls = _FRUITS[kind]
        sheet = _sheet((2 * half, 2 * half), colour)
        for x, y, size in balls:
            pygame.draw.circle(sheet, colour, ((1 + x) * half, (1 + y) * half), size * half)
        x_grid, y_grid = np.indices(sheet.get_size()) / half - 1
        away = ((x_grid - 0.25) ** 2 + (y_grid + 0.12) ** 2)[..., None]
        lit = np.array(colour) * (1.05 - 0.32 * away).clip(0.5, 1) + 120 * np.exp(-away / 0.04)
        pygame.surfarray.pixels3d(sheet)[:] = lit.clip(0, 255)
        stem = Vector2(half, 0.46 * half)
        pygame.draw.line(sheet, _BARK, stem, (0.92 * half, 0.1 * half), max(half // 10, 1))
        _leaf(sheet, stem - (0, 0.1 * half), 0.62 * half, -22, _LEAF)
    return pygame.transform.smoothscale(sheet, (2 * radius, 2 * radius))


@lru_cache(maxsize=2)
def bough(width: int, from_right: bool) -> pygame.Surface:
    """A leafy branch that reaches in from a top corner."""
    size, chance = Vector2(width, 0.42 * width) * 2, random.Random(4)
    sheet = _sheet((int(size.x), int(size.y)), _LEAF)

    def along(t: float) -> Vector2:
        return Vector2(0.84 * t * size.x, (0.52 - 0.75 * t + 0.42 * t * t) * size.y)

    def leaves(count: int, colour: Colour, rise: float) -> None:
        for _ in range(count):
            t = chance.random()
            stem = along(t) - (0, rise * chance.random() * along(t).y)
            shade = mix(colour, (150, 200, 96), 0.4 * chance.random())
            _leaf(
                sheet, stem, size.x * chance.uniform(0.08, 0.13), chance.uniform(-110, 110), shade
            )

    leaves(130, (40, 112, 78), 1.3)
    for t in np.linspace(0, 1, 160).tolist():
        pygame.draw.circle(sheet, _BARK, along(t), size.x * (0.026 - 0.02 * t))
    leaves(34, _LEAF, 1.0)
    return pygame.transform.flip(pygame.transform.smoothscale(sheet, size / 2), from_right, False)


@lru_cache(maxsize=2)
def basket(width: int) -> pygame.Surface:
    """A wicker basket."""
    w, h = 3 * width, 3 * (width // 2)
    sheet = _sheet((w, h), (150, 104, 56))
    for row in range(4, 0, -1):
        inset, top = 0.02 * w + 0.012 * w * row**1.5, 0.2 * h * row - 0.02 * h
        span = (w - 2 * inset) / 7
        for column in range(7):
            colour = (206, 158, 96) if (row + column) % 2 else (184, 134, 76)
            strand = pygame.Rect(inset + column * span, top, span + 2, 0.215 * h)
            pygame.draw.rect(sheet, (140, 96, 52), strand, border_radius=h // 24)
            pygame.draw.rect(sheet, colour, strand.inflate(-h / 40, -h / 40), border_radius=h // 16)
    pygame.draw.rect(sheet, (150, 104, 56), (0, 0, w, 0.21 * h), border_radius=h // 9)
    return pygame.transform.smoothscale(sheet, (width, width // 2))
