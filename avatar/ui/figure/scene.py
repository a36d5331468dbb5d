"""One camera's picture: what stays still is drawn once, and the arm over it for each pose."""

import numpy as np
import pygame

from avatar.arm import kinematics
from avatar.arm.joints import REST_POSE, Pose
from avatar.arm.look import USUAL, Look
from avatar.ui.figure import holding, light, looks, raster, shadow
from avatar.ui.figure.arrows import arrows
from avatar.ui.figure.camera import Camera
from avatar.ui.figure.ghost import Ghost
from avatar.ui.figure.painting import (
    area,
    blank,
    box_around,
    paint_finely,
    pixels_of,
    posed,
    shaded,
)

_NEAR_FROM_PIXELS_PER_M = 900
_GHOSTS_KEPT = 8


class CameraPicture:
    """The figure as one camera sees it.

    With `elbow_still`, shoulder and elbow must stay at rest, and less is drawn for each pose.
    `bare` leaves a prosthesis off.
    """

    def __init__(
        self,
        camera: Camera,
        elbow_still: bool,
        look: Look = USUAL,
        with_body: bool = True,
        bare: bool = False,
        holds: bool = False,
    ) -> None:
        self.camera, self.elbow_still, self._look = camera, elbow_still, look
        self._holds = holds  # whether look-alike grips hold a key, a coin or a pen
        self._balls = shadow.RESIDUAL_BALLS.get(look.limb) if bare else None
        near = elbow_still or camera.pixels_per_m >= _NEAR_FROM_PIXELS_PER_M
        self._whole_arm = looks.arm(look, near, bare)
        self._arm = looks.split_at_elbow(look)[1] if elbow_still else self._whole_arm
        self._still = blank(camera.size)
        pixels_of(self._still)[:] = light.backdrop(camera.size).ravel()
        self._still_depth = np.full(camera.size[::-1], raster.EMPTY)
        if with_body:
            self._paint_body()
        self._picture, self._depth = self._still.copy(), self._still_depth.copy()
        self._soiled: list[pygame.Rect] = []
        self._arm_box = pygame.Rect()
        self._shown: object = None
        self._targets: dict[bytes, tuple[Ghost, list[tuple[pygame.Surface, pygame.Rect]]]] = {}

    def picture(self, pose: Pose, ghost: Pose | None, reached: bool) -> pygame.Surface:
        """The arm in this pose, under any ghost. The picture is good until the next call."""
        wanted = (pose.tobytes(), None if ghost is None else ghost.tobytes(), reached)
        if wanted != self._shown:
            self._shown = wanted
            self._wipe()
            self._draw_arm(pose)
            if ghost is not None:
                self._draw_target(ghost, reached)
        return self._picture

    def _paint_body(self) -> None:
        body, camera = looks.body(self._look), self.camera
        shadow.cast(self._still, shadow.BODY, camera)
        parts = [shaded(body, camera)]
        if self.elbow_still:
            frames = kinematics.bone_frames(REST_POSE)
            shadow.cast(self._still, shadow.arm_balls(frames)[:, : shadow.STILL_BALLS], camera)
            parts.append(posed(looks.split_at_elbow(self._look)[0], frames, camera))
        paint_finely(self._still, self._still_depth, parts, camera)

    def _wipe(self) -> None:
        box = self._arm_box.unionall(self._soiled)
        self._picture.blit(self._still, box, box)
        self._depth[area(self._arm_box)] = self._still_depth[area(self._arm_box)]

    def _draw_arm(self, pose: Pose) -> None:
        camera, frames = self.camera, kinematics.bone_frames(pose)
        balls = shadow.arm_balls(frames)[
            :, shadow.STILL_BALLS if self.elbow_still else 0 : self._balls
        ]
        self._soiled = [shadow.cast(self._picture, balls, camera)]
        arm, screen, colours = posed(self._arm, frames, camera)
        self._arm_box = box_around(screen, camera.size)
        pixels, depth = pixels_of(self._picture), self._depth.ravel()
        raster.paint(pixels, depth, camera.size, arm, screen, colours, camera.mirrored)
        if self._holds and (thing := holding.held(pose, frames)):
            part = shaded(thing, camera)
            raster.paint(pixels, depth, camera.size, *part, camera.mirrored)
            self._arm_box.union_ip(box_around(part[1], camera.size))

    def _draw_target(self, pose: Pose, reached: bool) -> None:
        key, camera = pose.tobytes(), self.camera
        if key not in self._targets:
            if len(self._targets) == _GHOSTS_KEPT:
                del self._targets[next(iter(self._targets))]
            pointers = arrows(pose, camera, max(min(camera.size) / 56, 5))
            self._targets[key] = Ghost(pose, self._whole_arm, camera), pointers
        ghost, pointers = self._targets[key]
        self._soiled.append(ghost.draw(self._picture, self._depth.ravel(), reached))
        if not reached:
            self._soiled += [self._picture.blit(*pointer) for pointer in pointers]
