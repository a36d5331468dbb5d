"""The 3D picture of the table, in three layers so that little is drawn for each frame.

The room is painted once. Things at rest are painted over a copy of it whenever one of them
changes. The arm and whatever moves are painted over a copy of that for each pose.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pygame

from avatar.arm import kinematics
from avatar.arm.joints import Pose
from avatar.arm.kinematics import BONE, Array
from avatar.arm.table_scene import TableScene, Thing
from avatar.ui.figure import light, looks, mesh, raster, solids
from avatar.ui.figure.arrows import arrows_along
from avatar.ui.figure.camera import Camera, Shot
from avatar.ui.figure.painting import Shaded, area, box_around, pixels_of, shaded
from avatar.ui.scenes.table import marks, own_arm, placing, shadows
from avatar.ui.scenes.table.room import Room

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
        self._arm = own_arm.seen(room.look) if self._own_eyes else looks.arm(room.look)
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
        moving = [thing for thing in scene.things if placing.is_moving(thing, scene.time_s)]
        resting = [placing.as_drawn(thing) for thing in scene.things if thing not in moving]
        at_rest, turn_deg = (resting, marks.ringed(scene)), scene.turn_needed_deg or 0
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
            for arrow in arrows_along([marks.turning(frames, turn > 0)], self.camera, width):
                self._soiled = _union(self._soiled, self._picture.blit(*arrow))
        self.changed = _union(wiped, self._soiled)
        return self._picture

    def _paint_resting(self, things: Sequence[Thing], scene: TableScene, hand: Array) -> None:
        (picture, depth, spared), old = self._room_layer, self._rest_box
        self._rest.blit(picture, old, old)
        self._spared.blit(spared, old, old)
        self._rest_depth[area(old)] = depth[area(old)]
        meshes = [each for thing in things for each in placing.meshes_of(thing, scene, hand)]
        box = shadows.cast(self._rest, [each.points_m for each in meshes], self.camera, spared)
        if mark := marks.ringed(scene):
            meshes.append(marks.ring(*mark, scene.setting))
        if meshes:
            part = shaded(solids.join(*meshes), self.camera)
            box = _union(box, self._paint(self._rest, self._rest_depth, part))
            own = self._rest_depth[area(box)]
            pixels_of(self._spared).reshape(depth.shape)[area(box)][own != depth[area(box)]] = (
                0xFFFFFF
            )
            # A hidden face restores its pixel from the key, which must know the outlines too.
            own[:] = raster.recoloured(own, pixels_of(self._rest).reshape(depth.shape)[area(box)])
        self._rest_box, self._soiled = box, _union(self._soiled, old, box)
        self._deep = self._soiled

    def _paint_moving(self, things: Sequence[Thing], scene: TableScene, frames: Array) -> None:
        camera, hand = self.camera, frames[BONE["hand"]]
        points, normals = mesh.bend(
            self._arm, own_arm.out_of_sight(frames) if self._own_eyes else frames
        )
        meshes = [each for thing in things for each in placing.meshes_of(thing, scene, hand)]
        shapes = [points.take(self._pieces, axis=1), *(each.points_m for each in meshes)]
        shadow = shadows.cast(self._picture, shapes, camera, self._spared)
        # One mesh is much quicker to paint than two.
        whole = replace(self._arm, points_m=points, normals=normals, weights=self._arm.weights[:0])
        if meshes := meshes + placing.stream(scene, hand):
            whole = solids.join(whole, *meshes)
        open_sky = np.ones(whole.points_m.shape[1], np.float32)
        open_sky[: points.shape[1]] = light.hand_occlusion(frames, points, normals)
        colours = light.shade(whole, whole.normals, camera, open_sky)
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
