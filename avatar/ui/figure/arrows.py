"""Draws the curved arrows that show which way to move."""

from collections.abc import Iterable

import numpy as np
import pygame

from avatar.arm.joints import Pose
from avatar.arm.kinematics import Array
from avatar.ui.figure.camera import Camera
from avatar.ui.figure.directions import paths
from avatar.ui.toolkit.theme import CARD, TEAL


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
