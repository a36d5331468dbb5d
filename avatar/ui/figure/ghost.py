"""The target pose as a glassy copy of the arm, with an outline."""

from functools import cache

import numpy as np
import pygame
from numpy.typing import NDArray

from avatar.arm import kinematics
from avatar.arm.joints import NAMES, REST_POSE, Pose
from avatar.arm.kinematics import BONE
from avatar.ui.figure import mesh, raster
from avatar.ui.figure.camera import Camera
from avatar.ui.figure.light import KEY_LIGHT
from avatar.ui.figure.mesh import Floats
from avatar.ui.figure.painting import box_around

_DEEP, _PALE = np.array([[44], [176], [164]]), np.array([[190], [250], [238]])
_OUTLINE = np.array([[9], [96], [90]])
# The opacity of the glass in the open, and where the arm or body is in front of it.
_OPEN, _COVERED = 0.76, 0.15
# A ghost this close to the skin counts as covered, so that the two do not flicker.
_SKIN_M = 0.006


def _presence(pose: Pose, arm: mesh.Mesh) -> Floats:
    """How much each point shows: the ghost fades out above the first joint that it moves."""
    moved = dict(zip(NAMES, np.abs(pose - REST_POSE) > 5, strict=True))
    share = np.ones(len(kinematics.BONES), np.float32)
    share[: BONE["upper_arm"]] = 0
    if not (moved["shoulder_flexion"] or moved["shoulder_abduction"]):
        share[: BONE["forearm"]] = 0
        if not moved["elbow_flexion"]:
            share[: BONE["wrist_half"]] = 0
            share[BONE["twist"]] = 0.8 if moved["forearm_pronation"] else 0.0
    return share @ arm.weights


@cache
def _mixtures(opacity: float) -> raster.Pixels:
    """The colour with its alpha for each of 32 tones, 32 presences and 16 covers of outline."""
    tone, presence, ink = np.indices((32, 32, 16)).reshape(3, -1) / np.array([[31], [31], [15]])
    alpha = ink + (1 - ink) * presence * opacity
    colour = _DEEP + (_PALE - _DEEP) * tone
    colour += (_OUTLINE - colour) * ink / np.maximum(alpha, 1e-6)
    red, green, blue = colour.astype(np.uint32)
    return (alpha * 255).astype(np.uint32) << 24 | red << 16 | green << 8 | blue


class Ghost:
    """A target pose as one camera sees it, ready to be laid over each frame."""

    def __init__(self, pose: Pose, arm: mesh.Mesh, camera: Camera) -> None:
        arm = arm.around(_presence(pose, arm) > 0)
        points, normals = mesh.bend(arm, kinematics.bone_frames(pose))
        screen, presence = camera.project(points), _presence(pose, arm)
        line_px = max(2.0, camera.size[1] / 300)
        self._box = box_around(screen, camera.size, 8)
        screen[:2] -= np.array(self._box.topleft)[:, None]

        lit = (KEY_LIGHT @ camera.shot.rotation @ normals + 0.35).clip(0, 1.35) / 1.35
        tone = np.where(arm.marking, 1, 0.88 * lit**1.5)
        fields = np.array([3 + 249 * tone, 3 + 249 * presence, presence], np.float32)
        front = raster.facing(screen, arm.faces, camera.mirrored)
        depth = np.full(max(self._box.width * self._box.height, 1), raster.EMPTY)

        def fill(chosen: NDArray[np.bool_]) -> None:
            for places, keys in raster.fill(screen, fields, arm.faces[:, chosen], self._box.size):
                np.maximum.at(depth, places, keys)

        # Nails come after the outline, which they would otherwise break at the fingertips.
        is_marking = arm.marking.take(arm.faces[0])
        fill(front & ~is_marking)
        line = raster.contour(screen, arm, front & ~is_marking, depth, self._box.size, line_px)
        fill(front & is_marking)
        ink = np.zeros(len(depth))
        np.maximum.at(ink, line.places, line.cover * presence.take(line.points) ** 2)
        self._own = np.flatnonzero((depth != raster.EMPTY) | (ink > 0))
        keys, ink = depth.take(self._own), ink.take(self._own)
        mixture = (keys >> 43 & 31) << 9 | (keys >> 27 & 31) << 4 | (ink * 15.5).astype(np.int64)
        self._open, self._covered = (_mixtures(each).take(mixture) for each in (_OPEN, _COVERED))
        margin = raster.nearness(np.array(_SKIN_M))
        self._keys = np.maximum(keys, raster.EMPTY + margin) - margin
        row, column = np.divmod(self._own, max(self._box.width, 1))
        self._places = (row + self._box.top) * camera.size[0] + column + self._box.left
        self._pixels = np.zeros(len(depth), np.uint32)

    def draw(self, picture: pygame.Surface, depth: raster.Keys, reached: bool) -> pygame.Rect:
        """Lays the ghost over a picture with these depths, and returns the box that changed."""
        if not self._box:
            return self._box
        covered = reached or depth.take(self._places) > self._keys
        self._pixels[self._own] = np.where(covered, self._covered, self._open)
        layer = pygame.image.frombuffer(self._pixels.data, self._box.size, "BGRA")
        return picture.blit(layer, self._box)
