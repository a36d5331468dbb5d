"""Draws every thing in every grip, to be checked by eye: a sheet for each side and kind of arm.

python -m tools.contact_sheets FOLDER [--from-above]
"""

import argparse
from itertools import product
from pathlib import Path

import numpy as np
import pygame

from avatar.arm.appearance import LIMBS, Look
from avatar.arm.grasps import GRIPS, KINDS, ThingKind
from avatar.arm.kinematics import Point
from avatar.tasks.tabletop import world
from avatar.tasks.tabletop.reaching import Reach
from avatar.tasks.tabletop.world import SceneObject, TableScene
from avatar.ui.render.camera import shot_of
from avatar.ui.scenes.tabletop.picture import TablePicture
from avatar.ui.scenes.tabletop.room import Room
from avatar.ui.toolkit.text import draw_text
from avatar.ui.toolkit.theme import INK

CELL = (240, 220)
_COLUMNS = 7


def _place(kind: ThingKind) -> Point:
    return world.PINS_LEVEL[0] if kind.name == "pin" else world.PICK


def sheet(side: str, look: Look, from_above: bool) -> pygame.Surface:
    """A column a thing and a row a grip, in two halves."""
    page = pygame.Surface((_COLUMNS * CELL[0], 2 * len(GRIPS) * CELL[1]))
    page.fill("white")
    for index, kind in enumerate(KINDS.values()):
        place = _place(kind)
        middle = np.array([world.above(place, kind.middle_m + 0.015)]) - (0.01, 0, 0.025)
        shot = shot_of(middle, *((120, 72) if from_above else (100, 18)), 0.095, distance_m=0.5)
        room = Room("rods" if kind.name == "pin" else "free", False, (), look)
        picture = TablePicture(room, CELL, side == "left", shot)
        for row, grip in enumerate(GRIPS):
            pose = Reach(place, kind.name).step(1, grip, kind.width_mm, around=True)
            things = (SceneObject(0, kind.name, place, "held", fill=0.7),)
            half, column = divmod(index, _COLUMNS)
            at = (column * CELL[0], (half * len(GRIPS) + row) * CELL[1])
            page.blit(picture.draw(pose, TableScene("free", 0, things, grip=grip)), at)
            draw_text(page, f"{kind.name}, {grip}", 15, INK, (at[0] + 4, at[1] + 2))
    return page


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--from-above", action="store_true")
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    for side, limb in product(("right", "left"), LIMBS):
        page = sheet(side, Look(limb=limb), arguments.from_above)
        pygame.image.save(page, arguments.folder / f"{side}-{limb.replace(' ', '-')}.png")


if __name__ == "__main__":
    main()
