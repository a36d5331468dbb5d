"""Rendering of the avatar in any pose, with soft shadows, a target ghost and a hand inset.

Scenes and screens keep a `Figure` and call its `draw`. That uses a `CameraPicture`, which paints
the body once and then only the arm. The inset gives a second view of the target, since no one
viewpoint shows both the bend and the tilt of a wrist, and a hand is small beside a whole arm.
"""

from collections.abc import Sequence

import numpy as np
import pygame

from avatar.arm import kinematics
from avatar.arm.appearance import USUAL, Look
from avatar.arm.electrodes import Placement
from avatar.arm.grasps import SIDE
from avatar.arm.joints import NAMES, REST_POSE, Pose
from avatar.arm.kinematics import BONE, DIGITS, FOREARM_M, UPPER_ARM_M, Array
from avatar.ui.render import body as looks
from avatar.ui.render import overlays, props, raster
from avatar.ui.render.camera import (
    TWIST,
    Camera,
    frame_poses,
    landmarks,
    moves_whole_arm,
    paths,
    shot_of,
)
from avatar.ui.render.overlays import Ghost, arrows, frame_sites, markers
from avatar.ui.render.props import grip_of
from avatar.ui.render.raster import area, blank, box_around, paint_finely, pixels_of, posed, shaded
from avatar.ui.toolkit.shapes import ring, rounded
from avatar.ui.toolkit.text import render
from avatar.ui.toolkit.theme import CARD, TEAL
from decoders.phrases import _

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
    """Return spheres that stand in for the arm's shadow: (4, n), x, y, z, radius in metres."""
    centres = frames[_BONES, :3, 3].T - _ALONG_M * frames[_BONES, :3, 1].T
    return np.vstack([centres, _RADII_M])


def cast(picture: pygame.Surface, balls: Array, camera: Camera) -> pygame.Rect:
    """Draw the soft shadow of (4, n) spheres, and return the rectangle that changed."""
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


_NEAR_FROM_PIXELS_PER_M = 900
_GHOSTS_KEPT = 8


class CameraPicture:
    """Cached rendering of the avatar from one camera, which repaints only the arm.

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
        self._balls = RESIDUAL_BALLS.get(look.limb) if bare else None
        near = elbow_still or camera.pixels_per_m >= _NEAR_FROM_PIXELS_PER_M
        self._whole_arm = looks.arm(look, near, bare)
        self._arm = looks.split_at_elbow(look)[1] if elbow_still else self._whole_arm
        self._still = blank(camera.size)
        pixels_of(self._still)[:] = raster.backdrop(camera.size).ravel()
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
        cast(self._still, BODY, camera)
        parts = [shaded(body, camera)]
        if self.elbow_still:
            frames = kinematics.bone_frames(REST_POSE)
            cast(self._still, arm_balls(frames)[:, :STILL_BALLS], camera)
            parts.append(posed(looks.split_at_elbow(self._look)[0], frames, camera))
        paint_finely(self._still, self._still_depth, parts, camera)

    def _wipe(self) -> None:
        box = self._arm_box.unionall(self._soiled)
        self._picture.blit(self._still, box, box)
        self._depth[area(self._arm_box)] = self._still_depth[area(self._arm_box)]

    def _draw_arm(self, pose: Pose) -> None:
        camera, frames = self.camera, kinematics.bone_frames(pose)
        balls = arm_balls(frames)[:, STILL_BALLS if self.elbow_still else 0 : self._balls]
        self._soiled = [cast(self._picture, balls, camera)]
        arm, screen, colours = posed(self._arm, frames, camera)
        self._arm_box = box_around(screen, camera.size)
        pixels, depth = pixels_of(self._picture), self._depth.ravel()
        raster.paint(pixels, depth, camera.size, arm, screen, colours, camera.mirrored)
        if self._holds and (thing := props.held(pose, frames)):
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
        picture.blits(overlays.arrows(pose, camera, max(diameter / 30, 3.5)))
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


_INSETS_KEPT = 32


class Figure:
    """3D view of the avatar, with a fixed camera that frames rest and all of `poses`.

    It keeps the picture of the last size drawn, so use one Figure for each place on the screen.

    Args:
        side: The arm to show, "left" or "right".
        poses: The poses that have to stay in view, each of shape (13,), in degrees.
        headroom_m: Extra room above the figure.
        look: Its skin, build, hair and limb.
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
        """Paint the avatar over all of `rect`.

        Args:
            surface: What to draw on.
            rect: The place, in pixels.
            pose: The arm's joint angles in degrees, shape (13,).
            ghost: A target pose to show as a translucent arm, if any.
            reached: Whether the target is reached, which fades the ghost.
            electrodes: Sites to mark on the resting arm, in place of `pose` and `ghost`.
        """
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
