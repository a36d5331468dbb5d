"""The 3D picture of the table, in three layers so that little is drawn for each frame.

The room is painted once. Things at rest are painted over a copy of it whenever one of them
changes. The arm and whatever moves are painted over a copy of that for each pose.
"""

from collections.abc import Sequence
from dataclasses import replace
from math import pi, sin, sqrt

import numpy as np
import pygame

from avatar.arm import grasps, kinematics
from avatar.arm.appearance import Look
from avatar.arm.grasps import KINDS
from avatar.arm.joints import Pose
from avatar.arm.kinematics import BONE, UPPER_ARM_M, Array, Point, frame
from avatar.tasks.tabletop import world
from avatar.tasks.tabletop.reaching import thing_frame
from avatar.tasks.tabletop.world import SceneObject, TableScene
from avatar.ui.render import body, mesh, props, raster
from avatar.ui.render import mesh as solids
from avatar.ui.render.camera import Camera, Shot
from avatar.ui.render.mesh import Mesh
from avatar.ui.render.overlays import arrows_along
from avatar.ui.render.raster import Shaded, area, box_around, pixels_of, shaded
from avatar.ui.scenes.tabletop import furniture
from avatar.ui.scenes.tabletop import room as shadows
from avatar.ui.scenes.tabletop.room import Room

CUT_M = 0.16  # from the shoulder, just below the sleeve
_UP_THE_ARM = frame((0, UPPER_ARM_M, 0))


def seen(look: Look) -> Mesh:
    """The arm from the middle of the upper arm down."""
    arm, upper = body.arm(look), mesh.bind_frames()[BONE["upper_arm"], :3]
    down_m = -upper[:, 1] @ (arm.points_m - upper[:, 3:])
    lower = arm.weights[BONE["forearm"] :].sum(axis=0) > 0
    return arm.around(lower | ((down_m > CUT_M) & (arm.weights[BONE["upper_arm"]] > 0.99)))


def out_of_sight(frames: Array) -> Array:
    """The bones with the upper arm in line with the forearm, so that it leaves the picture."""
    frames = frames.copy()
    frames[BONE["elbow_half"]] = frames[BONE["forearm"]]
    frames[BONE["upper_arm"]] = frames[BONE["forearm"]] @ _UP_THE_ARM
    return frames


_COLOUR = (20, 214, 190)


def _radius_mm(thing: SceneObject) -> float:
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
    where = frame(world.below(place))
    if setting == "rods":
        where = frame(tuple(furniture.jaws(place)), z=0 if furniture.is_upright(place) else 90)
        radius_mm = 17
    around = np.linspace(0, 2 * np.pi, 41)[:, None]
    tube = np.linspace(0, 2 * np.pi, 6, endpoint=False)
    out, up = radius_mm + 2.2 * np.cos(tube), 1.5 + 1.5 * np.sin(tube)
    rings = np.dstack(np.broadcast_arrays(out * np.cos(around), up, out * np.sin(around)))
    return mesh.moved(mesh.loft(rings, _COLOUR, mesh.MATT), where)


def turning(frames: Array, palm_down: bool) -> Array:
    """(3, n): an arc over the wrist, the way that it should turn."""
    wrist, along = frames[BONE["hand"], :3, 3], -frames[BONE["forearm"], :3, 1]
    inward = np.cross((0, 1, 0), along)
    inward /= np.linalg.norm(inward) + 1e-9
    angles = np.radians(np.linspace(-75, 75, 16)) * (1 if palm_down else -1)
    arc = np.outer(inward, np.sin(angles)) + np.outer(np.cross(along, inward), np.cos(angles))
    return (wrist - 0.03 * along)[:, None] + 0.052 * arc


SETTLED_S = 0.7  # after a change, nothing moves for longer than this
_SLIDE_S, _TOPPLE_S, _BOUNCE_S, _APPEAR_S = 0.6, 0.35, 0.16, 0.25
_GRAVITY_M_S2 = 6.0  # less than the earth's, so that the eye can follow a fall
# The turns about x and z that lay a thing down. Others roll onto their side.
_LYING_DEG = {"key": (0, 0), "coin": (90, 0), "pen": (90, 0)}


def _eased(share: float) -> float:
    share = min(max(share, 0.0), 1.0)
    return share * share * (3 - 2 * share)


def fall_s(thing: SceneObject) -> float:
    """How long after its last change a thing lands."""
    drop_m = thing.came_from[1] - thing.at[1] if thing.came_from else 0.0
    return sqrt(2 * drop_m / _GRAVITY_M_S2) if drop_m > 0.002 else 0.0


def _place(thing: SceneObject, age_s: float) -> Point:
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


def _mesh(thing: SceneObject) -> Mesh:
    fill = 0.0 if thing.state == "fallen" else as_drawn(thing).fill
    return props.prop(thing.kind, thing.number % 4, fill, thing.dented)


def _lies_down(thing: SceneObject) -> bool:
    return thing.state == "fallen" or (thing.state == "placed" and thing.kind in _LYING_DEG)


def _loose(thing: SceneObject, age_s: float) -> Mesh:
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


def meshes_of(thing: SceneObject, scene: TableScene, hand: Array) -> list[Mesh]:
    """The thing in the body's frame, with its stand and its puddle if it has them."""
    age_s = min(max(scene.time_s - thing.changed_s, 0.0), SETTLED_S)
    if thing.state == "held":
        meshes = [
            solids.moved(_mesh(thing), grasps.held_frame(scene.grip, KINDS[thing.kind], hand))
        ]
    else:
        meshes = [_loose(thing, age_s)]
    if thing.kind in _LYING_DEG and thing.state in ("standing", "held"):
        foot = thing.at if thing.state == "held" else _place(thing, age_s)
        meshes.append(furniture.stand(thing.kind, foot))
    if (
        thing.state == "standing"
        and thing.came_from in (None, world.QUEUE[-1])
        and age_s < _APPEAR_S
    ):
        meshes = [_grown(each, _place(thing, age_s), _eased(age_s / _APPEAR_S)) for each in meshes]
    if thing.spilled and thing.state != "broken":
        x, y, z = world.below(thing.at)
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
        grasps.held_frame(scene.grip, KINDS[held.kind], hand)
        @ (*(props.SPOUT_M if held.kind == "jug" else rim), 1)
    )[:3]
    cup = next((thing for thing in scene.things if thing.number == scene.pouring), None)
    end = np.array(world.above(cup.at, 0.03) if cup else world.below(tuple(lip)))
    shares = np.linspace(1, 0, 9)[:, None]
    middles = lip + np.hstack([shares, shares**2, shares]) * (end - lip)
    radii = 3.2 - shares + 0.4 * np.sin(9 * shares - 30 * scene.time_s)
    around = np.linspace(0, 2 * pi, 8, endpoint=False)
    ring = np.column_stack([np.cos(around), 0.6 * np.cos(around), -np.sin(around)])
    colour = tuple(props.puddle(held.kind).colours[:, 0])
    return [solids.loft(1000 * middles[:, None] + radii[..., None] * ring, colour, solids.GLOSSY)]


def is_moving(thing: SceneObject, time_s: float) -> bool:
    """Whether it has to be drawn afresh in each frame."""
    return thing.state == "held" or time_s - thing.changed_s < _settles_s(thing)


def _settles_s(thing: SceneObject) -> float:
    """How long after its last change a thing comes to rest."""
    standing, falls_s = thing.state == "standing", fall_s(thing)
    on_the_spot_s = _APPEAR_S if standing else _TOPPLE_S * _lies_down(thing)
    if thing.came_from is None:
        return on_the_spot_s
    way_s = _SLIDE_S if standing and not falls_s else falls_s + _BOUNCE_S
    return min(max(on_the_spot_s, way_s), SETTLED_S)


def as_drawn(thing: SceneObject) -> SceneObject:
    """The thing without changes too small to show, so that its picture can be kept."""
    fill = round(thing.fill * 16) / 16
    return thing if fill == thing.fill else replace(thing, fill=fill)


_ARROW_FROM_DEG = 15
_SHADOW_POINTS = 60  # for each bone


class TablePicture:
    """One room at one size. `shot` replaces the room's own viewpoint."""

    def __init__(
        self, room: Room, size: tuple[int, int], mirrored: bool, shot: Shot | None = None
    ) -> None:
        self.room, self.camera = room, Camera(shot or room.shot(), size, mirrored)
        self._room_layer = picture, depth, spared = room.paint(self.camera)
        self._rest, self._rest_depth, self._spared = picture.copy(), depth.copy(), spared.copy()
        self._picture, self._depth = picture.copy(), depth.copy()
        self._own_eyes = not (room.from_side or shot)
        self._arm = seen(room.look) if self._own_eyes else body.arm(room.look)
        # The points that each bone carries make one convex piece of the arm's shadow.
        pieces = map(np.flatnonzero, self._arm.weights[BONE["upper_arm"] :] > 0.2)
        thinned = [each[:: len(each) // _SHADOW_POINTS + 1] for each in pieces if len(each)]
        self._pieces = np.array([np.resize(each, _SHADOW_POINTS) for each in thinned])
        self._at_rest: object = None
        self._shown: object = None
        # Where the resting layer differs from the room, and the picture and depths from that layer.
        self._rest_box = self._soiled = self._deep = pygame.Rect()
        self.changed = pygame.Rect()  # where the last picture differs from the one before it

    def draw(self, pose: Pose, scene: TableScene) -> pygame.Surface:
        """The picture, which is good until the next call."""
        moving = [thing for thing in scene.things if is_moving(thing, scene.time_s)]
        resting = [as_drawn(thing) for thing in scene.things if thing not in moving]
        at_rest, turn_deg = (resting, ringed(scene)), scene.turn_needed_deg or 0
        turn = (turn_deg >= _ARROW_FROM_DEG) - (turn_deg <= -_ARROW_FROM_DEG)
        flows = scene.spilling or scene.pouring is not None
        animated = flows or any(thing.state != "held" for thing in moving)
        shown = (pose.tobytes(), at_rest, moving, scene.grip, turn, animated and scene.time_s)
        if shown == self._shown:
            self.changed = pygame.Rect()
            return self._picture
        frames = kinematics.bone_frames(pose)
        if at_rest != self._at_rest:
            self._paint_resting(resting, scene, frames[BONE["hand"]])
        self._shown, self._at_rest = shown, at_rest
        wiped = self._picture.blit(self._rest, self._soiled, self._soiled)
        self._depth[area(self._deep)] = self._rest_depth[area(self._deep)]
        self._paint_moving(moving, scene, frames)
        if turn:
            width = 0.009 * self.camera.pixels_per_m
            for arrow in arrows_along([turning(frames, turn > 0)], self.camera, width):
                self._soiled = _union(self._soiled, self._picture.blit(*arrow))
        self.changed = _union(wiped, self._soiled)
        return self._picture

    def _paint_resting(self, things: Sequence[SceneObject], scene: TableScene, hand: Array) -> None:
        (picture, depth, spared), old = self._room_layer, self._rest_box
        self._rest.blit(picture, old, old)
        self._spared.blit(spared, old, old)
        self._rest_depth[area(old)] = depth[area(old)]
        meshes = [each for thing in things for each in meshes_of(thing, scene, hand)]
        box = shadows.cast(self._rest, [each.points_m for each in meshes], self.camera, spared)
        if mark := ringed(scene):
            meshes.append(ring(*mark, scene.setting))
        if meshes:
            part = shaded(mesh.join(*meshes), self.camera)
            box = _union(box, self._paint(self._rest, self._rest_depth, part))
            own = self._rest_depth[area(box)]
            pixels_of(self._spared).reshape(depth.shape)[area(box)][own != depth[area(box)]] = (
                0xFFFFFF
            )
            # A hidden face restores its pixel from the key, which must know the outlines too.
            own[:] = raster.recoloured(own, pixels_of(self._rest).reshape(depth.shape)[area(box)])
        self._rest_box, self._soiled = box, _union(self._soiled, old, box)
        self._deep = self._soiled

    def _paint_moving(
        self, things: Sequence[SceneObject], scene: TableScene, frames: Array
    ) -> None:
        camera, hand = self.camera, frames[BONE["hand"]]
        points, normals = mesh.bend(self._arm, out_of_sight(frames) if self._own_eyes else frames)
        meshes = [each for thing in things for each in meshes_of(thing, scene, hand)]
        shapes = [points.take(self._pieces, axis=1), *(each.points_m for each in meshes)]
        shadow = shadows.cast(self._picture, shapes, camera, self._spared)
        # One mesh is much quicker to paint than two.
        whole = replace(self._arm, points_m=points, normals=normals, weights=self._arm.weights[:0])
        if meshes := meshes + stream(scene, hand):
            whole = mesh.join(whole, *meshes)
        open_sky = np.ones(whole.points_m.shape[1], np.float32)
        open_sky[: points.shape[1]] = raster.hand_occlusion(frames, points, normals)
        colours = raster.shade(whole, whole.normals, camera, open_sky)
        part = whole, camera.project(whole.points_m), colours
        self._deep = self._paint(self._picture, self._depth, part)
        self._soiled = _union(shadow, self._deep)

    def _paint(self, picture: pygame.Surface, depth: raster.Keys, part: Shaded) -> pygame.Rect:
        size = self.camera.size
        raster.paint(pixels_of(picture), depth.ravel(), size, *part, self.camera.mirrored)
        return box_around(part[1], size)


def _union(*boxes: pygame.Rect) -> pygame.Rect:
    filled = [box for box in boxes if box]
    return filled[0].unionall(filled[1:]) if filled else pygame.Rect()
