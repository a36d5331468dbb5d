"""Overlays on the avatar: motion arrows, the translucent target pose and electrode markers.

Each is made for one `Camera`. `figure` lays `arrows` and a `Ghost` over the rendered arm to cue a
motion, and uses `frame_sites` and `markers` for the electrode guide.
"""

from collections.abc import Iterable, Sequence
from functools import cache
from math import cos, radians, sin

import numpy as np
import pygame
from numpy.typing import NDArray

from avatar.arm import kinematics
from avatar.arm.appearance import USUAL, Look
from avatar.arm.electrodes import Placement
from avatar.arm.joints import NAMES, REST_POSE, Pose
from avatar.arm.kinematics import BONE, Array
from avatar.ui.render import body, mesh, raster
from avatar.ui.render.camera import HEAD_AND_WAIST_M, Camera, Shot, landmarks, paths, shot_of
from avatar.ui.render.mesh import Floats
from avatar.ui.render.raster import KEY_LIGHT, box_around
from avatar.ui.toolkit.text import render
from avatar.ui.toolkit.theme import CARD, INK, MUTED, TEAL
from decoders.phrases import _


def _outline(line: Array, width: float, grown: float) -> list[list[float]]:
    """The polygon of an arrow that swells along an (n, 2) line."""
    run = np.append(0, np.cumsum(np.hypot(*np.diff(line, axis=0).T)))
    head = min(2.6 * width, 0.6 * run[-1])
    stops = np.linspace(0, run[-1] - head, 24)
    shaft = np.column_stack([np.interp(stops, run, line[:, 0]), np.interp(stops, run, line[:, 1])])
    ahead = np.gradient(shaft, axis=0)
    ahead[-1] = line[-1] - shaft[-1]
    ahead /= np.hypot(*ahead.T)[:, None] + 1e-9
    beside = ahead[:, ::-1] * (1, -1)
    half = (np.linspace(0.22, 0.5, len(shaft)) * width + grown)[:, None] * beside
    shaft[[0, -1]] -= grown * ahead[[0, -1]]
    barb = (1.35 * width + 1.7 * grown) * beside[-1]
    tip = [shaft[-1] + barb, line[-1] + 2.2 * grown * ahead[-1], shaft[-1] - barb]
    return np.vstack([shaft + half, tip, (shaft - half)[::-1]]).tolist()


def arrows(pose: Pose, camera: Camera, width: float) -> list[tuple[pygame.Surface, pygame.Rect]]:
    """Each arrow as a picture, and where it goes."""
    return arrows_along(paths(pose), camera, width)


def arrows_along(
    ways: Iterable[Array], camera: Camera, width: float
) -> list[tuple[pygame.Surface, pygame.Rect]]:
    """An arrow along each (3, n) path in the body's frame."""
    fine, drawn = 2, []
    for path in ways:
        line = camera.project(path)[:2].T
        low, extent = line.min(axis=0).astype(int), np.ptp(line, axis=0)
        if extent.max() < 3.5 * width:  # seen end on, it would fold back under its own head
            continue
        box = pygame.Rect(*low, *extent).inflate(5 * width, 5 * width)
        large = pygame.Surface((box.width * fine, box.height * fine), pygame.SRCALPHA)
        large.fill((*CARD, 0))
        for colour, grown in ((CARD, 0.2 * width), (TEAL, 0)):
            corners = _outline((line - box.topleft) * fine, width * fine, grown * fine)
            pygame.draw.polygon(large, colour, corners)
        drawn.append((pygame.transform.smoothscale(large, box.size), box))
    return drawn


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


_LENGTHS_M = {"torso": 0.5, "upper_arm": kinematics.UPPER_ARM_M, "forearm": kinematics.FOREARM_M}
_LEGEND_PX = 130  # kept clear at the bottom


def frame_sites(sites: Sequence[Placement], look: Look = USUAL) -> Shot:
    """A viewpoint that shows these sites, and as much of the arm as the person has."""
    points = landmarks(REST_POSE)
    if look.limb != "intact":
        frames = kinematics.bone_frames(REST_POSE)
        ends = (
            ("upper_arm", (0, -0.15, 0)),
            ("forearm", (0, 0, 0)),
            ("forearm", (0, -0.24, -0.07)),
        )
        points = np.array([kinematics.point_on(frames, *end) for end in ends])
    if all(site.segment == "forearm" for site in sites):
        return shot_of(points, 48 if look.limb == "intact" else 38, 22, 0.075)
    return shot_of(np.vstack([points, HEAD_AND_WAIST_M]), -52, 7, 0.06)


def _on_skin(site: Placement, frames: Array, skin: mesh.Floats) -> tuple[Array, Array, Array]:
    """The site on the (3, n) surface, the direction it faces, and the direction of its bone."""
    frame = frames[BONE[site.segment]]
    core = kinematics.point_on(frames, site.segment, (0, -site.along * _LENGTHS_M[site.segment], 0))
    outward = frame[:3, :3] @ (sin(radians(site.around_deg)), 0, cos(radians(site.around_deg)))
    offsets = skin - core[:, None]
    out = outward @ offsets
    aside = (offsets**2).sum(axis=0) - out**2
    nearest = np.argmin(np.where(out > 0, aside + 0.03 * out**2, np.inf))
    return core + outward * out[nearest], outward, core


def _spread(spots: Array, wanted: Array, radius: float, size: tuple[int, int]) -> Array:
    """Places for the numbers: near `wanted`, clear of each other, of the spots and of the edges."""
    places = wanted + np.linspace((0, 0), (1, 0.5), len(wanted))
    for _round in range(120):
        for others, gap in ((places, 2.3 * radius), (spots, 1.7 * radius)):
            apart = places[:, None] - others
            distance = np.hypot(*apart.T).T[..., None] + 1e-9
            places = places + 0.4 * (apart / distance * np.maximum(gap - distance, 0)).sum(axis=1)
        places = np.clip(places, radius + 2, np.array(size) - radius - (2, _LEGEND_PX))
    # Swapping two numbers to shorten their lines also uncrosses them.
    for _round in range(len(places)):
        cost = np.hypot(*(spots[:, None] - places).T).T
        gain = cost.diagonal()[:, None] + cost.diagonal() - cost - cost.T
        one, other = np.unravel_index(gain.argmax(), gain.shape)
        places[[one, other]] = places[[other, one]]
    return places


def _leader(layer: pygame.Surface, start: Array, end: Array, dashed: bool, width: int) -> None:
    count = max(int(np.hypot(*(end - start)) / (3 * width)), 2) if dashed else 2
    stops = np.linspace(start, end, count).tolist()
    for colour, stroke in ((CARD, 2 * width), (INK, width)):
        for a, b in zip(stops[::2], stops[1::2], strict=False):
            pygame.draw.line(layer, colour, a, b, stroke)


def _badge(layer: pygame.Surface, at: Sequence[float], radius: float, far: bool, text: str) -> None:
    ink = MUTED if text == "R" else TEAL
    pygame.draw.circle(layer, ink if far else CARD, at, radius)
    pygame.draw.circle(layer, CARD if far else ink, at, radius - max(radius / 7, 4))
    if text:
        number = render(text, round(1.15 * radius), INK if far else CARD, True)
        layer.blit(number, number.get_rect(center=at))


def markers(sites: Sequence[Placement], camera: Camera, look: Look = USUAL) -> pygame.Surface:
    """Draw numbered electrode markers for the resting arm, on a transparent surface."""
    frames = kinematics.bone_frames(REST_POSE)
    arm, torso = mesh.bend(body.arm(look, bare=True), frames)[0], body.body(look).points_m
    found = [_on_skin(site, frames, torso if site.segment == "torso" else arm) for site in sites]
    points, outward, cores = (np.array(column).T for column in zip(*found, strict=True))
    far = (camera.shot.rotation[2] @ outward < -0.05).tolist()

    # Drawn at twice the size, for smooth edges.
    size = (2 * camera.size[0], 2 * camera.size[1])
    layer = pygame.Surface(size, pygame.SRCALPHA)
    layer.fill((*CARD, 0))
    radius = max(min(size) / (30 if len(sites) <= 16 else 46), 22)
    spots, middles = (2 * camera.project(p)[:2].T for p in (points, cores))
    away = spots - middles + (0.0, 0.01)
    away /= np.hypot(*away.T)[:, None]
    places = _spread(spots, middles + away * (0.2 * camera.pixels_per_m + radius), radius, size)
    order = sorted(range(len(sites)), key=lambda n: not far[n])
    for n in order:
        _leader(layer, spots[n], places[n], far[n], max(round(radius / 13), 3))
    for n in order:
        _badge(layer, spots[n].tolist(), radius * (0.3 if far[n] else 0.42), far[n], "")
        _badge(layer, places[n].tolist(), radius, far[n], str(sites[n].number or "R"))
    if any(far):
        for row, words in enumerate((_("On the far side"), _("On the side you see"))):
            label = render(words, 34, INK)
            left = size[0] - 420 if camera.mirrored else 40
            _badge(layer, (left + 16, size[1] - 50 - 52 * row), 16, row == 0, "")
            layer.blit(label, label.get_rect(midleft=(left + 48, size[1] - 50 - 52 * row)))
    return pygame.transform.smoothscale(layer, camera.size)
