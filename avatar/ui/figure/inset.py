"""A second look at the target hand, from where its pose is plainest.

No one viewpoint shows both the bend and the tilt of a wrist in full, and a hand is small in a
picture of the whole arm.
"""

import numpy as np
import pygame

from avatar.arm import kinematics
from avatar.arm.joints import NAMES, REST_POSE, Pose
from avatar.arm.look import USUAL, Look
from avatar.arm.things import SIDE
from avatar.ui.figure import arrows
from avatar.ui.figure.camera import Camera, landmarks, shot_of
from avatar.ui.figure.directions import TWIST, paths
from avatar.ui.figure.holding import grip_of
from avatar.ui.figure.scene import CameraPicture
from avatar.ui.toolkit.shapes import ring, rounded
from avatar.ui.toolkit.text import render
from avatar.ui.toolkit.theme import CARD, TEAL
from decoders.phrases import _

_SMALLEST_DEG = 12
_SMALLEST_PICTURE_PX = 400


def _viewpoint(pose: Pose) -> tuple[float, float, str] | None:
    """Azimuth, elevation and a caption; none if the hand itself stays at rest."""
    move = np.abs(pose - REST_POSE)
    twist, bend, tilt = move[TWIST : TWIST + 3] > _SMALLEST_DEG
    if twist:
        return (70, 28 if bend or tilt else 42, _("Target"))
    if bend:
        return 82, 84, _("From above")
    if tilt:
        return 82, 4, _("From the side")
    if move[TWIST:].max() <= _SMALLEST_DEG:
        return None
    if grip_of(pose) == SIDE:
        return 84, 34, _("Target")
    index_deg, little_deg = (pose[NAMES.index(f"{name}_flexion")] for name in ("index", "little"))
    if not 35 < index_deg < 58:
        return 92, 14, _("From the side")
    # Pinches differ in the fingers that stay out of them, which hide each other from the front.
    return (-135, 38, _("From behind")) if little_deg < 35 else (62, 35, _("Target"))


def _disc(picture: pygame.Surface) -> pygame.Surface:
    radius = picture.get_width() // 2
    disc = pygame.Surface(picture.get_size(), pygame.SRCALPHA)
    disc.blit(ring(radius - 1, radius - 1, CARD, 1), (1, 1))
    cover = pygame.surfarray.array_alpha(disc)
    disc.blit(picture)
    pygame.surfarray.pixels_alpha(disc)[:] = cover
    disc.blit(ring(radius, max(2, radius // 45), TEAL, 1))
    return disc


def portrait(target: Pose, diameter: int, mirrored: bool, look: Look = USUAL) -> pygame.Surface:
    """The pose in a circle: the hand if it moves, else the whole arm."""
    viewpoint = _viewpoint(target)
    if viewpoint:
        pose = np.append(REST_POSE[:TWIST], target[TWIST:])
        along_m = 0.17 if pose[TWIST + 1] else 0.235  # a bent wrist needs a forearm beside it
        forearm = kinematics.point_on(kinematics.bone_frames(pose), "forearm", (0, -along_m, 0))
        points = np.vstack([landmarks(pose, "hand"), forearm, *(p.T for p in paths(pose, 5))])
        shot = shot_of(points, *viewpoint[:2], 0.034)
    else:
        pose = target
        shot = shot_of(np.vstack([landmarks(pose, "upper_arm"), (0, 0.15, 0)]), -60, 7, 0.08)
    camera = Camera(shot, (diameter, diameter), mirrored)
    scene = CameraPicture(camera, False, look, with_body=not viewpoint, holds=True)
    picture = scene.picture(pose, None, False)
    if viewpoint:
        picture.blits(arrows.arrows(pose, camera, max(diameter / 30, 3.5)))
    return _disc(picture)


def _corner(target: Pose, camera: Camera, diameter: int, reaches_right: bool) -> pygame.Rect:
    """The first corner that is clear of the arm, the ghost and the arrows, or else the clearest."""
    arms = [landmarks(pose, "upper_arm").T for pose in (REST_POSE, target)]
    x, y, _near = camera.project(np.hstack([*arms, *paths(target, 5)]))
    room = pygame.Rect((0, 0), camera.size).inflate(-diameter // 7, -diameter // 7)
    near, far = ("left", "right") if reaches_right else ("right", "left")
    names = (f"bottom{near}", f"bottom{far}", f"top{far}")
    boxes = [pygame.Rect(0, 0, diameter, diameter).move_to(**{n: getattr(room, n)}) for n in names]
    enough = diameter / 2 + 0.014 * camera.pixels_per_m
    return max(boxes, key=lambda b: min(np.hypot(x - b.centerx, y - b.centery).min(), enough))


def inset(
    target: Pose, camera: Camera, reaches_right: bool, look: Look
) -> tuple[pygame.Surface, pygame.Rect] | None:
    """The hand's portrait with a caption, and its place; none if the hand stays at rest."""
    viewpoint = _viewpoint(target)
    if viewpoint is None or min(camera.size) < _SMALLEST_PICTURE_PX:
        return None
    diameter = 2 * round(min(0.15 * camera.size[0], 0.19 * camera.size[1]))
    disc = portrait(target, diameter, camera.mirrored, look)
    words = render(viewpoint[2], max(14, diameter // 15), CARD, True)
    tab = words.get_rect().inflate(words.get_height(), 2)
    tab.midbottom = (diameter // 2, diameter)
    rounded(disc, tab, TEAL, tab.height // 2)
    disc.blit(words, words.get_rect(center=tab.center))
    return disc, _corner(target, camera, diameter, reaches_right)
