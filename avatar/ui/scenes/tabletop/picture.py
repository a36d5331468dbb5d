"""The 3D picture of the table, in three layers so that little is drawn for each frame.

The room is painted once. Things at rest are painted over a copy of it whenever one of them
changes. The arm and whatever moves are painted over a copy of that for each pose.
"""

from collections.abc import Sequence

import numpy as np
import pygame

from avatar.arm import kinematics
from avatar.arm.appearance import Look
from avatar.arm.joints import Pose
from avatar.arm.kinematics import BONE, UPPER_ARM_M, Array, Point, frame
from avatar.tasks.tabletop import world
from avatar.tasks.tabletop.world import SceneObject, TableScene
from avatar.ui.render import body, mesh, props, raster
from avatar.ui.render.camera import Camera, Shot
from avatar.ui.render.mesh import Mesh
from avatar.ui.render.overlays import arrows_along
from avatar.ui.render.raster import Shaded, area, box_around, pixels_of, shaded
from avatar.ui.scenes.tabletop import furniture
from avatar.ui.scenes.tabletop import room as shadows
from avatar.ui.scenes.tabletop.room import Room

CUT_M = 0.16  # from the shoulder, just below the sleeve
_UP_THE_ARM = frame((0, 3 * UPPER_ARM_M, 0)) @ np.diag([1, 3, 1, 1])
_OFF_STAGE_M = np.array([-0.45, -0.38, -0.25])


def seen(look: Look) -> Mesh:
    """The arm from the middle of the upper arm down."""
    arm, upper = body.arm(look), mesh.bind_frames()[BONE["upper_arm"], :3]
    down_m = -upper[:, 1] @ (arm.points_m - upper[:, 3:])
    lower = arm.weights[BONE["forearm"] :].sum(axis=0) > 0
    return arm.around(lower | ((down_m > CUT_M) & (arm.weights[BONE["upper_arm"]] > 0.99)))


def out_of_sight(frames: Array) -> Array:
    """The bones with a long upper arm that leaves the picture at its lower, outer corner."""
    frames, forearm = frames.copy(), frames[BONE["forearm"]]
    up = _OFF_STAGE_M - forearm[:3, 3]
    up /= np.linalg.norm(up)
    for bone, along in (("elbow_half", up + forearm[:3, 1]), ("upper_arm", up)):
        y = along / np.linalg.norm(along)
        x = forearm[:3, 0] - (forearm[:3, 0] @ y) * y
        x /= np.linalg.norm(x)
        frames[BONE[bone], :3] = np.column_stack([x, y, np.cross(x, y), forearm[:3, 3]])
    frames[BONE["upper_arm"]] = frames[BONE["upper_arm"]] @ _UP_THE_ARM
    return frames


_COLOUR, _SIGHT = (20, 214, 190), (255, 255, 255)


def ring(place: Point, radius_mm: float, colour: tuple[int, int, int]) -> Mesh:
    """A ring that lies on the table under a place."""
    around = np.linspace(0, 2 * np.pi, 33)[:, None]
    tube = np.linspace(0, 2 * np.pi, 6, endpoint=False)
    out, up = radius_mm + 2.2 * np.cos(tube), 1.5 + 1.5 * np.sin(tube)
    rings = np.dstack(np.broadcast_arrays(out * np.cos(around), up, out * np.sin(around)))
    return mesh.moved(mesh.loft(rings, colour, mesh.MATT), frame(world.below(place)))


def turning(frames: Array, palm_down: bool) -> Array:
    """(3, n): an arc over the wrist, the way that it should turn."""
    wrist, along = frames[BONE["hand"], :3, 3], -frames[BONE["forearm"], :3, 1]
    inward = np.cross((0, 1, 0), along)
    inward /= np.linalg.norm(inward) + 1e-9
    angles = np.radians(np.linspace(-75, 75, 16)) * (1 if palm_down else -1)
    arc = np.outer(inward, np.sin(angles)) + np.outer(np.cross(along, inward), np.cos(angles))
    return (wrist - 0.03 * along)[:, None] + 0.052 * arc


_SETTLED_S = 0.2  # a thing that has not moved for this long goes into the resting layer


def frame_of(thing: SceneObject) -> Array:
    """From a thing's own frame to the body's."""
    w, x, y, z = thing.turn
    rows = (
        (1 - 2 * (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y), thing.at[0]),
        (2 * (x * y + w * z), 1 - 2 * (x * x + z * z), 2 * (y * z - w * x), thing.at[1]),
        (2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y), thing.at[2]),
    )
    return np.array([*rows, (0, 0, 0, 1)])


def meshes_of(thing: SceneObject) -> list[Mesh]:
    """The thing in the body's frame, with its puddle if it has one."""
    under = frame(world.below(thing.at))
    if thing.harm == "broken":
        return [mesh.moved(props.debris(thing.kind, thing.number % 4), under)]
    spilled = thing.harm == "spilled"
    fill = 0.0 if spilled else round(thing.fill * 16) / 16
    squeezed = thing.harm == "dented" or (spilled and thing.kind == "cup")
    whole = mesh.moved(props.prop(thing.kind, thing.number % 4, fill, squeezed), frame_of(thing))
    return [whole, *[mesh.moved(props.puddle(thing.kind), under)] * spilled]


def stream(scene: TableScene) -> list[Mesh]:
    """The drink that runs from the jug, if any does."""
    return [mesh.rod(*scene.stream, 2.8, props.COFFEE)] if scene.stream else []


def is_moving(thing: SceneObject, time_s: float) -> bool:
    """Whether it has to be drawn afresh in each frame."""
    return thing.held or time_s - thing.changed_s < _SETTLED_S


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
        things = scene.things.values()
        moving = [thing for thing in things if is_moving(thing, scene.time_s)]
        resting = [thing for thing in things if not is_moving(thing, scene.time_s)]
        turn_deg = scene.turn_needed_deg or 0
        turn = (turn_deg >= _ARROW_FROM_DEG) - (turn_deg <= -_ARROW_FROM_DEG)
        shown = (pose.tobytes(), resting, moving, turn, scene.goal, scene.stream)
        if shown == self._shown:
            self.changed = pygame.Rect()
            return self._picture
        frames = kinematics.bone_frames(pose)
        if resting != self._at_rest:
            self._paint_resting(resting)
        self._shown, self._at_rest = shown, resting
        wiped = self._picture.blit(self._rest, self._soiled, self._soiled)
        self._depth[area(self._deep)] = self._rest_depth[area(self._deep)]
        self._paint_moving(moving, scene, frames)
        if turn:
            width = 0.009 * self.camera.pixels_per_m
            for arrow in arrows_along([turning(frames, turn > 0)], self.camera, width):
                self._soiled = _union(self._soiled, self._picture.blit(*arrow))
        self.changed = _union(wiped, self._soiled)
        return self._picture

    def _paint_resting(self, things: Sequence[SceneObject]) -> None:
        (picture, depth, spared), old = self._room_layer, self._rest_box
        self._rest.blit(picture, old, old)
        self._spared.blit(spared, old, old)
        self._rest_depth[area(old)] = depth[area(old)]
        meshes = [each for thing in things for each in meshes_of(thing)]
        box = shadows.cast(self._rest, [each.points_m for each in meshes], self.camera, spared)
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
        camera = self.camera
        points, normals = mesh.bend(self._arm, out_of_sight(frames) if self._own_eyes else frames)
        meshes = [each for thing in things for each in meshes_of(thing)]
        shapes = [points.take(self._pieces, axis=1), *(each.points_m for each in meshes)]
        shadow = shadows.cast(self._picture, shapes, camera, self._spared)
        self._deep = pygame.Rect()
        meshes += stream(scene) + ([ring(scene.goal, 44, _COLOUR)] if scene.goal else [])
        if meshes:
            part = shaded(mesh.join(*meshes), camera)
            self._deep = self._paint(self._picture, self._depth, part)
        # Things are blended over the arm, so that it hides none of them.
        screen = camera.project(points)
        box = box_around(screen, camera.size).clip(_union(self._deep, self._rest_box))
        near, room = (
            each[area(box)].view(np.int16)[:, 3::4] for each in (self._depth, self._room_layer[1])
        )
        rows, columns = np.divmod(np.flatnonzero(near > room), max(box.width, 1))
        solid, pixels = (rows + box.y) * camera.size[0] + columns + box.x, pixels_of(self._picture)
        before, open_sky = pixels[solid], raster.hand_occlusion(frames, points, normals)
        colours = raster.shade(self._arm, normals, camera, open_sky)
        arm = self._paint(self._picture, self._depth, (self._arm, screen, colours))
        mixed = pixels[solid]
        for _half in range(2):
            mixed = (before & mixed) + ((before ^ mixed) >> 1 & 0x7F7F7F)
        pixels[solid] = mixed
        del pixels  # which locks the picture
        self._deep = _union(self._deep, arm)
        self._soiled = _union(shadow, self._deep, self._mark(scene))

    def _mark(self, scene: TableScene) -> pygame.Rect:
        """A plumb line from the fingertips, to a spot where they would come down."""
        if not scene.hand or scene.setting == "rods":
            return pygame.Rect()
        foot = world.below(scene.hand)
        ends = self.camera.project(np.array([scene.hand, foot]).T)[:2].T.tolist()
        spot = self.camera.project(furniture.circle(foot, 0.007))[:2, ::4].T.tolist()
        line = pygame.draw.aalines(self._picture, _SIGHT, False, ends)
        return (
            _union(line, pygame.draw.polygon(self._picture, _SIGHT, spot))
            .inflate(4, 4)
            .clip(self._picture.get_rect())
        )

    def _paint(self, picture: pygame.Surface, depth: raster.Keys, part: Shaded) -> pygame.Rect:
        size = self.camera.size
        raster.paint(pixels_of(picture), depth.ravel(), size, *part, self.camera.mirrored)
        return box_around(part[1], size)


def _union(*boxes: pygame.Rect) -> pygame.Rect:
    filled = [box for box in boxes if box]
    return filled[0].unionall(filled[1:]) if filled else pygame.Rect()
