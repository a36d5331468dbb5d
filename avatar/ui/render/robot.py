"""Diagram of a robot's previewed, commanded and measured poses.

The robot screen collects the poses with `layers_of` and draws them with `draw_robot`. A profile
with link lengths is drawn as an arm on a table, and any other as a bar for each servo.
"""

import cmath
import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import pygame

from avatar.robots.linkage import Linkage
from avatar.robots.mapping import JointMap
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.canvas import Box, cut, grid, pad
from avatar.ui.toolkit.shapes import Point
from avatar.ui.toolkit.theme import Colour, mix
from avatar.ui.toolkit.widgets import Ui
from decoders.phrases import _, named, sentence

if TYPE_CHECKING:
    from avatar.robots import Mirror

Vector = pygame.Vector3  # millimetres forward, left and up
_TURN, _TILT = math.radians(28), math.radians(18)  # the view: from the side, in front and above
_WIDEST_JAW_DEG = 60
_MEASURED, _COMMANDED = mix(theme.INK, theme.MUTED, 0.6), theme.TEAL
_PREVIEW = mix(theme.BLUE, theme.CARD, 0.5)
_SHADOW = mix(theme.GROUND, theme.LINE, 0.8)


class Layer(NamedTuple):
    """One pose of the robot, and its entry in the legend."""

    words: str
    colour: Colour
    angles_deg: Sequence[float]


def layers_of(robot: "Mirror | None", preview_deg: Sequence[float] = ()) -> list[Layer]:
    """The poses to draw, back to front. A robot that is not armed shows where it would go."""
    armed = bool(robot and robot.status.state == "armed")
    layers = [Layer(_("Preview"), _PREVIEW, () if armed else preview_deg)]
    if robot:
        known = armed or not robot.measured_deg
        layers.append(Layer(_("Commanded"), _COMMANDED, robot.commanded_deg if known else ()))
        layers.append(Layer(_("Measured"), _MEASURED, robot.measured_deg))
    return [layer for layer in layers if layer.angles_deg]


def draw_robot(
    ui: Ui, box: Box, mapping: JointMap, layers: Sequence[Layer], rightward: bool = True
) -> None:
    """A card with these poses, reaching to the right or the left, and their legend."""
    room = ui.card(box)
    legend = cut(room, "bottom", 22, 8)
    for layer in layers:
        ui.dot(cut(legend, "left", 16, 6).center, 7, layer.colour)
        width = ui.width(layer.words, theme.SMALL) + 2
        ui.label(cut(legend, "left", width, 16), layer.words, theme.SMALL, theme.MUTED)
    if mapping.linkage:
        _draw_arms(ui, room, mapping, mapping.linkage, layers, 1 if rightward else -1)
    else:
        _draw_bars(ui, room, mapping, layers)


def _draw_bars(ui: Ui, room: Box, mapping: JointMap, layers: Sequence[Layer]) -> None:
    count = len(mapping.servos)
    columns = math.ceil(count * 20 / max(room.height, 20))
    rows = math.ceil(count / columns)
    room = pad(room, 0, max(room.height - 48 * rows, 0) / 2)
    for index, cell in enumerate(grid(room, columns, rows, 2)[:count]):
        name = sentence(named(mapping.servos[index].name.replace("_", " ")))
        ui.label(cut(cell, "left", min(cell.width * 0.48, 190), 8), name, theme.SMALL)
        low, high = mapping.ranges_deg[index]
        bars = pad(cell, 0, cell.height / 2 - (5 if len(layers) < 2 else 8))
        for bar, layer in zip(grid(bars, 1, len(layers) or 1, 2), layers, strict=False):
            ui.bar(bar, (layer.angles_deg[index] - low) / ((high - low) or 1), layer.colour)


def _draw_arms(
    ui: Ui, room: Box, mapping: JointMap, linkage: Linkage, layers: Sequence[Layer], way: int
) -> None:
    arm = linkage.arm
    links = (arm.upper_arm_mm, arm.forearm_mm, arm.hand_mm)
    reach_mm = sum(math.hypot(*link) for link in links)
    table = [
        Vector(x, y, 0) * reach_mm
        for x, y in ((-0.25, -0.42), (1.0, -0.42), (1.0, 0.42), (-0.25, 0.42))
    ]
    top = Vector(0, 0, arm.shoulder_mm[1] + 0.9 * reach_mm)
    xs, ys = zip(*map(_seen, [*table, top]), strict=True)
    scale = min(room.width / (max(xs) - min(xs)), room.height / (max(ys) - min(ys)))

    def place(point: Vector) -> Point:
        x, y = _seen(Vector(point.x, way * point.y, point.z))
        return (
            room.centerx + way * scale * (x - (max(xs) + min(xs)) / 2),
            room.centery + scale * (y - (max(ys) + min(ys)) / 2),
        )

    corners = [place(corner) for corner in table]
    pygame.draw.polygon(ui.surface, theme.GROUND, [(ui.px(x), ui.px(y)) for x, y in corners])
    ui.stroke([*corners, corners[0]], theme.LINE, 2)
    width = 0.62 * scale * max(arm.thickness_mm, 0.08 * reach_mm)
    shapes = [_shape(mapping, linkage, layer.angles_deg) for layer in layers]
    for chain, jaws in shapes[-1:]:
        _draw_arm(ui, lambda p: place(Vector(p.x, p.y, 0)), chain, jaws, _SHADOW, width)
    for depth, (layer, (chain, jaws)) in enumerate(zip(layers, shapes, strict=True)):
        # A layer behind is drawn wider, so that it still shows where the two agree.
        _draw_arm(ui, place, chain, jaws, layer.colour, width, 5 * (len(layers) - 1 - depth))
    for chain, _jaws in shapes[-1:]:
        for joint in chain[1:4]:
            ui.dot(place(joint), 0.24 * width, theme.CARD)


def _draw_arm(
    ui: Ui,
    place: Callable[[Vector], Point],
    chain: Sequence[Vector],
    jaws: Sequence[Sequence[Vector]],
    colour: Colour,
    width: float,
    extra: float = 0,
) -> None:
    bones = [
        (*ends, share) for ends, share in zip(pairwise(chain), (1.5, 1, 0.9, 0.8), strict=True)
    ]
    bones += [(*ends, 0.34) for jaw in jaws for ends in pairwise(jaw)]
    for start, end, share in bones:
        ui.stroke([place(start), place(end)], colour, share * width + extra)
        for point in (start, end):
            ui.dot(place(point), (share * width + extra) / 2, colour)


def _shape(
    mapping: JointMap, linkage: Linkage, angles_deg: Sequence[float]
) -> tuple[list[Vector], list[list[Vector]]]:
    """The points from the base to the gripper's root, and those of its two jaws."""
    roll_deg, open_share = 0.0, 0.3
    for servo, angle, (low, high) in zip(
        mapping.servos, angles_deg, mapping.ranges_deg, strict=True
    ):
        if servo.joint == "forearm_pronation":
            roll_deg = servo.sign * (angle - servo.offset_deg)
        elif servo.is_gripper:
            opens = servo.sign * (1 if servo.joint == "hand_opening" else -1)
            open_share = min(max(0.5 + opens * ((angle - low) / (high - low or 1) - 0.5), 0), 1)
    bearing = cmath.rect(1, -math.radians(angles_deg[linkage.indices[0]]))
    shoulder, elbow, wrist, tip = (
        Vector(point.real * bearing.real, point.real * bearing.imag, point.imag)
        for point in linkage.points(angles_deg)
    )
    along, left = tip - wrist, Vector(-bearing.imag, bearing.real, 0)
    up, root = along.cross(left).rotate(-roll_deg, along), wrist + 0.45 * along
    fixed, moving = ([root, root + 0.14 * along + way * 0.13 * up] for way in (-1, 1))
    finger = 0.41 * along - 0.11 * up
    moving.append(moving[1] + finger.rotate(open_share * _WIDEST_JAW_DEG, along.cross(up)))
    fixed.append(tip - 0.02 * up)
    return [Vector(0, 0, 0), shoulder, elbow, wrist, root], [fixed, moving]


def _seen(point: Vector) -> Point:
    """In the picture's plane, y downward."""
    across = point.x * math.cos(_TURN) + point.y * math.sin(_TURN)
    away = point.y * math.cos(_TURN) - point.x * math.sin(_TURN)
    return across, -point.z * math.cos(_TILT) - away * math.sin(_TILT)
