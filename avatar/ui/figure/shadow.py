"""Soft shadows, cast by a string of balls that stands in for the arm or the body."""

import numpy as np
import pygame

from avatar.arm.kinematics import BONE, DIGITS, FOREARM_M, UPPER_ARM_M, Array
from avatar.ui.figure.camera import Camera

_SHIFT_M = (-0.022, 0.056)
_CELL_PX = 6
# What each depth of shadow takes from the picture: least from blue, as under a sky.
_SHADES = np.array([n << 16 | round(0.92 * n) << 8 | round(0.76 * n) for n in range(40)], np.uint32)
# A bone, how far along it, and a radius.
_ALONG_ARM = (
    *(("upper_arm", share * UPPER_ARM_M, 0.038) for share in (0.55, 0.72, 0.9)),
    *(("forearm", (n + 0.5) / 7 * FOREARM_M, 0.038 - 0.002 * n) for n in range(7)),
    *(("hand", 0.025, 0.03), ("hand", 0.07, 0.034)),
    *((f"{digit.name}_{n}", 0.02, 0.012) for digit in DIGITS for n in (0, 1)),
)
STILL_BALLS = 6  # so many of them stay put while the shoulder and elbow do
RESIDUAL_BALLS = {"below elbow": 6, "above elbow": 2}  # so many stand in for a residual limb
_BONES = np.array([BONE[bone] for bone, _, _ in _ALONG_ARM])
_ALONG_M, _RADII_M = np.array([row[1:] for row in _ALONG_ARM]).T
BODY = np.array(
    [(0, 0.2, -0.04, 0.075), *((0, -0.06 - 0.12 * n, -0.04, 0.125 - 0.002 * n) for n in range(11))]
).T


def arm_balls(frames: Array) -> Array:
    """(4, n): x, y, z and radius."""
    centres = frames[_BONES, :3, 3].T - _ALONG_M * frames[_BONES, :3, 1].T
    return np.vstack([centres, _RADII_M])


def cast(picture: pygame.Surface, balls: Array, camera: Camera) -> pygame.Rect:
    """Darkens the picture under a blur of the balls, and returns the box that changed."""
    scale = camera.pixels_per_m
    x, y, _ = camera.project(balls[:3])
    x += _SHIFT_M[0] * scale * (-1 if camera.mirrored else 1)
    y += _SHIFT_M[1] * scale
    spread = (0.55 * balls[3] + 0.008) * scale
    left, top = int((x - 2.6 * spread).min()), int((y - 2.6 * spread).min())
    box = pygame.Rect(left, top, (x + 2.6 * spread).max() - left, (y + 2.6 * spread).max() - top)
    box = box.clip(picture.get_rect())
    if min(box.size) < 2 * _CELL_PX:
        return box

    def bells(start: int, length: int, centres: Array) -> Array:
        count = length // _CELL_PX
        at = start + np.arange(count + 1) * (length / count)
        return np.exp(-0.5 * ((at - centres[:, None]) / spread[:, None]) ** 2)

    # A round blur is a column times a row, so one matrix product adds them all up.
    strength = np.minimum(balls[3] / 0.04, 1) * 15
    dark = (bells(box.top, box.height, y).T * strength) @ bells(box.left, box.width, x)
    cells = _SHADES.take(dark.astype(np.intp), mode="clip")
    small = pygame.image.frombuffer(cells.data, cells.shape[::-1], "BGRA")
    blur = pygame.transform.smoothscale(small, box.size)
    return picture.blit(blur, box, special_flags=pygame.BLEND_RGB_SUB)
