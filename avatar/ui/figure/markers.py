"""Numbered electrodes on the figure. Those on the far side are hollow, on a dashed line."""

from collections.abc import Sequence
from math import cos, radians, sin

import numpy as np
import pygame

from avatar.arm import kinematics
from avatar.arm.electrodes import Placement
from avatar.arm.joints import REST_POSE
from avatar.arm.kinematics import BONE, Array
from avatar.arm.look import USUAL, Look
from avatar.ui.figure import looks, mesh
from avatar.ui.figure.camera import HEAD_AND_WAIST_M, Camera, Shot, landmarks, shot_of
from avatar.ui.toolkit.text import render
from avatar.ui.toolkit.theme import CARD, INK, MUTED, TEAL
from decoders.phrases import _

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
    """A transparent layer for the arm at rest."""
    frames = kinematics.bone_frames(REST_POSE)
    arm, torso = mesh.bend(looks.arm(look, bare=True), frames)[0], looks.body(look).points_m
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
