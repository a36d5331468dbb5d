"""The figure: a person whose arm takes any pose."""

from collections.abc import Sequence

import pygame

from avatar.arm import kinematics
from avatar.arm.electrodes import Placement
from avatar.arm.joints import REST_POSE, Pose
from avatar.arm.look import USUAL, Look
from avatar.ui.figure.camera import Camera, frame_poses, moves_whole_arm
from avatar.ui.figure.directions import TWIST
from avatar.ui.figure.holding import grip_of
from avatar.ui.figure.inset import inset
from avatar.ui.figure.markers import frame_sites, markers
from avatar.ui.figure.scene import CameraPicture

_INSETS_KEPT = 32


class Figure:
    """A picture of a person and their "left" or "right" arm, framed for rest and all of `poses`.

    It keeps the picture of the last size drawn, so use one Figure for each place on the screen.
    """

    def __init__(
        self, side: str, poses: Sequence[Pose], headroom_m: float = 0.0, look: Look = USUAL
    ) -> None:
        self._mirrored, self._look = side == "left", look
        self._shot = frame_poses(poses).with_headroom(headroom_m)
        self.is_close = self._elbow_still = not moves_whole_arm(poses)
        self.reaches_right = self.is_close == self._mirrored
        self.holds = any(map(grip_of, poses))  # a key, a coin or a pen, in grips that look alike
        self._scene: CameraPicture | None = None
        self._insets: dict[bytes, tuple[pygame.Surface, pygame.Rect] | None] = {}
        self._sites: tuple[object, pygame.Surface | None] = (None, None)

    def draw(
        self,
        surface: pygame.Surface,
        rect: pygame.Rect,
        pose: Pose,
        ghost: Pose | None = None,
        reached: bool = False,
        electrodes: Sequence[Placement] = (),
    ) -> None:
        """Paints all of `rect`. With `electrodes` it shows their places on the resting arm."""
        rect = pygame.Rect(rect)
        if min(rect.size) < 2:
            return
        if electrodes:
            surface.blit(self._with_sites(tuple(electrodes), rect.size), rect)
            return
        self._elbow_still &= pose[:TWIST].tolist() == REST_POSE[:TWIST].tolist()
        scene = self._scene
        if not scene or (scene.camera.size, scene.elbow_still) != (rect.size, self._elbow_still):
            camera = Camera(self._shot, rect.size, self._mirrored)
            scene = CameraPicture(camera, self._elbow_still, self._look, holds=self.holds)
            self._scene, self._insets = scene, {}
        surface.blit(scene.picture(pose, ghost, reached), rect)
        if ghost is not None and (found := self._inset(ghost, scene.camera)):
            surface.blit(found[0], found[1].move(rect.topleft))

    def hand_at(self, rect: pygame.Rect, pose: Pose) -> tuple[int, int]:
        """The middle of the hand, in the pixels of the surface."""
        rect, palm = pygame.Rect(rect), kinematics.palm(kinematics.bone_frames(pose))
        x, y, _ = Camera(self._shot, rect.size, self._mirrored).project(palm[:, None])[:, 0]
        return round(rect.x + x), round(rect.y + y)

    def _with_sites(self, sites: tuple[Placement, ...], size: tuple[int, int]) -> pygame.Surface:
        key, picture = self._sites
        if picture is None or key != (sites, size):
            camera = Camera(frame_sites(sites, self._look), size, self._mirrored)
            picture = CameraPicture(camera, False, self._look, bare=True).picture(
                REST_POSE, None, False
            )
            picture.blit(markers(sites, camera, self._look))
            self._sites = ((sites, size), picture)
        return picture

    def _inset(self, ghost: Pose, camera: Camera) -> tuple[pygame.Surface, pygame.Rect] | None:
        if (key := ghost.tobytes()) not in self._insets:
            if len(self._insets) == _INSETS_KEPT:
                self._insets.clear()
            self._insets[key] = inset(ghost, camera, self.reaches_right, self._look)
        return self._insets[key]
