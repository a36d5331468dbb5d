"""Where each thing is at one moment: in the hand, falling, sliding, toppling or at rest."""

from dataclasses import replace
from math import pi, sin, sqrt

import numpy as np

from avatar.arm import grasp, table
from avatar.arm.kinematics import Array, Point, frame
from avatar.arm.reach import thing_frame
from avatar.arm.table_scene import TableScene, Thing
from avatar.arm.things import KINDS
from avatar.ui.figure import props, solids
from avatar.ui.figure.mesh import Mesh
from avatar.ui.scenes.table import fixtures

SETTLED_S = 0.7  # after a change, nothing moves for longer than this
_SLIDE_S, _TOPPLE_S, _BOUNCE_S, _APPEAR_S = 0.6, 0.35, 0.16, 0.25
_GRAVITY_M_S2 = 6.0  # less than the earth's, so that the eye can follow a fall
# The turns about x and z that lay a thing down. Others roll onto their side.
_LYING_DEG = {"key": (0, 0), "coin": (90, 0), "pen": (90, 0)}


def _eased(share: float) -> float:
    share = min(max(share, 0.0), 1.0)
    return share * share * (3 - 2 * share)


def fall_s(thing: Thing) -> float:
    """How long after its last change a thing lands."""
    drop_m = thing.came_from[1] - thing.at[1] if thing.came_from else 0.0
    return sqrt(2 * drop_m / _GRAVITY_M_S2) if drop_m > 0.002 else 0.0


def _place(thing: Thing, age_s: float) -> Point:
    if thing.came_from is None:
        return thing.at
    start, end, falls_s = np.array(thing.came_from), np.array(thing.at), fall_s(thing)
    if not falls_s:
        slide_s = _SLIDE_S if thing.state == "standing" else _BOUNCE_S
        x, y, z = start + _eased(age_s / slide_s) * (end - start)
        return x, y, z
    share = min(age_s / falls_s, 1.0)
    x, y, z = start + np.array([share, share**2, share]) * (end - start)
    bounce = sin(pi * min(max(age_s - falls_s, 0.0) / _BOUNCE_S, 1.0))
    return x, y + 0.07 * (start[1] - end[1]) * bounce, z


def _mesh(thing: Thing) -> Mesh:
    fill = 0.0 if thing.state == "fallen" else as_drawn(thing).fill
    return props.prop(thing.kind, thing.number % 4, fill, thing.dented)


def _lies_down(thing: Thing) -> bool:
    return thing.state == "fallen" or (thing.state == "placed" and thing.kind in _LYING_DEG)


def _loose(thing: Thing, age_s: float) -> Mesh:
    kind, place = KINDS[thing.kind], _place(thing, age_s)
    if thing.state == "broken" and age_s >= fall_s(thing):
        return solids.moved(props.debris(thing.kind, thing.number % 4), frame(thing.at))
    upright = thing_frame(place, kind, thing.turn_deg)
    if _lies_down(thing):
        over = _eased(age_s / _TOPPLE_S)
        x_deg, z_deg = _LYING_DEG.get(thing.kind, (0, 90))
        spin_deg = over * (25 + 37 * thing.number % 50)
        turned = upright @ frame(y=spin_deg) @ frame(x=over * x_deg, z=over * z_deg)
        lying = solids.moved(_mesh(thing), turned)
        gap_m = float(lying.points_m[1].min()) - place[1]
        return solids.moved(lying, frame((0, -gap_m * (over if gap_m > 0 else 1), 0)))
    return solids.moved(_mesh(thing), upright)


def _grown(mesh: Mesh, place: Point, share: float) -> Mesh:
    """A new thing grows out of its place."""
    foot = np.array(place, np.float32)[:, None]
    return replace(mesh, points_m=foot + (mesh.points_m - foot) * np.float32(share))


def meshes_of(thing: Thing, scene: TableScene, hand: Array) -> list[Mesh]:
    """The thing in the body's frame, with its stand and its puddle if it has them."""
    age_s = min(max(scene.time_s - thing.changed_s, 0.0), SETTLED_S)
    if thing.state == "held":
        meshes = [solids.moved(_mesh(thing), grasp.held_frame(scene.grip, KINDS[thing.kind], hand))]
    else:
        meshes = [_loose(thing, age_s)]
    if thing.kind in _LYING_DEG and thing.state in ("standing", "held"):
        foot = thing.at if thing.state == "held" else _place(thing, age_s)
        meshes.append(fixtures.stand(thing.kind, foot))
    if (
        thing.state == "standing"
        and thing.came_from in (None, table.QUEUE[-1])
        and age_s < _APPEAR_S
    ):
        meshes = [_grown(each, _place(thing, age_s), _eased(age_s / _APPEAR_S)) for each in meshes]
    if thing.spilled and thing.state != "broken":
        x, y, z = table.below(thing.at)
        meshes.append(solids.moved(props.puddle(thing.kind), frame((x + 0.02, y, z - 0.015))))
    return meshes


def stream(scene: TableScene, hand: Array) -> list[Mesh]:
    """The drink that runs from the held thing, if any does."""
    held = next((thing for thing in scene.things if thing.state == "held"), None)
    if held is None or (scene.pouring is None and not scene.spilling):
        return []
    kind = KINDS[held.kind]
    rim = (kind.width_mm / 2000, kind.height_mm / 2000, 0.0)
    lip = (
        grasp.held_frame(scene.grip, KINDS[held.kind], hand)
        @ (*(props.SPOUT_M if held.kind == "jug" else rim), 1)
    )[:3]
    cup = next((thing for thing in scene.things if thing.number == scene.pouring), None)
    end = np.array(table.above(cup.at, 0.03) if cup else table.below(tuple(lip)))
    shares = np.linspace(1, 0, 9)[:, None]
    middles = lip + np.hstack([shares, shares**2, shares]) * (end - lip)
    radii = 3.2 - shares + 0.4 * np.sin(9 * shares - 30 * scene.time_s)
    around = np.linspace(0, 2 * pi, 8, endpoint=False)
    ring = np.column_stack([np.cos(around), 0.6 * np.cos(around), -np.sin(around)])
    colour = tuple(props.puddle(held.kind).colours[:, 0])
    return [solids.loft(1000 * middles[:, None] + radii[..., None] * ring, colour, solids.GLOSSY)]


def is_moving(thing: Thing, time_s: float) -> bool:
    """Whether it has to be drawn afresh in each frame."""
    return thing.state == "held" or time_s - thing.changed_s < _settles_s(thing)


def _settles_s(thing: Thing) -> float:
    """How long after its last change a thing comes to rest."""
    standing, falls_s = thing.state == "standing", fall_s(thing)
    on_the_spot_s = _APPEAR_S if standing else _TOPPLE_S * _lies_down(thing)
    if thing.came_from is None:
        return on_the_spot_s
    way_s = _SLIDE_S if standing and not falls_s else falls_s + _BOUNCE_S
    return min(max(on_the_spot_s, way_s), SETTLED_S)


def as_drawn(thing: Thing) -> Thing:
    """The thing without changes too small to show, so that its picture can be kept."""
    fill = round(thing.fill * 16) / 16
    return thing if fill == thing.fill else replace(thing, fill=fill)
