"""Pointers in the scene: a ring round what to take or where to put it, and a turn of the wrist."""

import numpy as np

from avatar.arm import table
from avatar.arm.kinematics import BONE, Array, Point, frame
from avatar.arm.table_scene import TableScene, Thing
from avatar.arm.things import KINDS
from avatar.ui.figure import solids
from avatar.ui.figure.mesh import Mesh
from avatar.ui.scenes.table import fixtures

_COLOUR = (20, 214, 190)


def _radius_mm(thing: Thing) -> float:
    return max(KINDS[thing.kind].width_mm, 24) / 2 + 13


def ringed(scene: TableScene) -> tuple[Point, float] | None:
    """The ring's place and radius in mm: where the held thing goes, or round the one to take."""
    for thing in scene.things:
        if thing.state == "held" and scene.goal:
            return scene.goal, _radius_mm(thing)
        if thing.number == scene.wanted and thing.state in ("standing", "placed"):
            return thing.at, _radius_mm(thing)
    return None


def ring(place: Point, radius_mm: float, setting: str) -> Mesh:
    """A ring that lies on the table under a place, or goes round the rod at a pin's place."""
    where = frame(table.below(place))
    if setting == "rods":
        where = frame(tuple(fixtures.jaws(place)), z=0 if fixtures.is_upright(place) else 90)
        radius_mm = 17
    around = np.linspace(0, 2 * np.pi, 41)[:, None]
    tube = np.linspace(0, 2 * np.pi, 6, endpoint=False)
    out, up = radius_mm + 2.2 * np.cos(tube), 1.5 + 1.5 * np.sin(tube)
    rings = np.dstack(np.broadcast_arrays(out * np.cos(around), up, out * np.sin(around)))
    return solids.moved(solids.loft(rings, _COLOUR, solids.MATT), where)


def turning(frames: Array, palm_down: bool) -> Array:
    """(3, n): an arc over the wrist, the way that it should turn."""
    wrist, along = frames[BONE["hand"], :3, 3], -frames[BONE["forearm"], :3, 1]
    inward = np.cross((0, 1, 0), along)
    inward /= np.linalg.norm(inward) + 1e-9
    angles = np.radians(np.linspace(-75, 75, 16)) * (1 if palm_down else -1)
    arc = np.outer(inward, np.sin(angles)) + np.outer(np.cross(along, inward), np.cos(angles))
    return (wrist - 0.03 * along)[:, None] + 0.052 * arc
