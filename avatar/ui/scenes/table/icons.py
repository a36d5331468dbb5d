"""Small pictures for the cards: things, ornaments, guests and stars."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
import pygame

from avatar.arm.look import HAIRS, SKINS, Look
from avatar.ui.figure import looks, props, raster, solids
from avatar.ui.figure.camera import Camera, Shot, shot_of
from avatar.ui.figure.mesh import Mesh
from avatar.ui.figure.painting import blank, paint_finely, shaded
from avatar.ui.scenes import sprites
from avatar.ui.scenes.table import decor
from avatar.ui.toolkit import shapes
from avatar.ui.toolkit.theme import CARD, GROUND, LINE, Colour, mix

# The turns about x and z that show a flat or thin thing best.
_SHOWN_DEG = {"key": (75, 40), "pen": (0, 35), "pin": (40, 70)}


def _tile(mesh: Mesh, shot: Shot, size: int, ground: Colour, radius: int) -> pygame.Surface:
    picture, camera = blank((size, size)), Camera(shot, (size, size), False)
    picture.fill(ground)
    paint_finely(picture, np.full((size, size), raster.EMPTY), [shaded(mesh, camera)], camera)
    shapes.round_off(picture, picture.get_rect(), CARD, radius)
    return picture


def _alone(mesh: Mesh, size: int, least_m: float) -> pygame.Surface:
    extent_m = float(np.ptp(mesh.points_m, axis=1).max())
    margin_m = max(0.13 * extent_m, (least_m - extent_m) / 2)
    return _tile(
        mesh,
        shot_of(mesh.points_m.T.astype(float), 160, 20, margin_m),
        size,
        mix(GROUND, LINE, 0.4),
        size // 5,
    )


@lru_cache(maxsize=48)
def thing(kind: str, size: int) -> pygame.Surface:
    """A thing on a tile, for a white card."""
    x_deg, z_deg = _SHOWN_DEG.get(kind, (0, 0))
    mesh = solids.put(props.prop(kind, fill=0.8), (0, 0, 0), x=x_deg)
    return _alone(solids.put(mesh, (0, 0, 0), z=z_deg), size, 0.055)


@lru_cache(maxsize=16)
def ornament(name: str, size: int) -> pygame.Surface:
    """Something to unlock, on a tile."""
    mesh = decor.ornament(name)
    return _lamp(size) if name == "lamps" else _alone(mesh, size, 0)


def _lamp(size: int) -> pygame.Surface:
    shot = shot_of(np.array([(-0.04, -0.02, 0), (0.04, 0.08, 0)]), 180, 0, 0.012)
    return _tile(decor.ornament("lamps"), shot, size, mix(GROUND, LINE, 0.4), size // 5)


@lru_cache(maxsize=8)
def guest(number: int, size: int) -> pygame.Surface:
    """A guest's face in a circle. Each number has its own skin, hair and shirt."""
    body = looks.body(Look(SKINS[3 * number % len(SKINS)], hair=HAIRS[number // 2 % 2]))
    shirt = props.BRIGHT[number % 3 if number % 5 else 3]
    cloth = body.finish[1] == 0
    dyed = body.colours[2] / 190 * np.array(shirt, np.float32)[:, None]
    head = replace(body, colours=np.where(cloth, dyed, body.colours)).around(body.points_m[1] > 0)
    shot = shot_of(np.array([(0, 0.055, 0.02), (0, 0.32, 0.02)]), -20, 4, 0.012)
    return _tile(head, shot, size, mix(shirt, CARD, 0.78), size // 2)


@lru_cache(maxsize=64)
def star(radius: int, earned: bool = True) -> pygame.Surface:
    """A gold star, or the grey place for one."""
    picture = sprites.thing("star", radius).copy()
    if not earned:
        pygame.surfarray.pixels3d(picture)[:] = LINE
    return picture
