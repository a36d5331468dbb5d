"""The bare arm and the hand, and how their skin follows the bones."""

from dataclasses import replace

import numpy as np

from avatar.arm import kinematics
from avatar.arm.appearance import RESIDUAL_SHARE
from avatar.arm.kinematics import BONE, BONES, DIGITS, FINGERS, FOREARM_M, THUMB, UPPER_ARM_M, Digit
from tools.sculpt.meshing import Part, decal, join, occluded, part, surface
from tools.sculpt.shapes import (
    Array,
    Shape,
    blend,
    carve,
    ellipsoid,
    into,
    limb,
    loft,
    placed,
    step,
)

SKIN = np.array((228, 178, 148))
SKIN_FINISH = (0.35, 1.0, 0.3)
_PALM = np.array((246, 200, 180))
_FLUSH = np.array((230, 160, 140))
# Midway through each joint's range, with the fingers apart so that they do not fuse.
BIND_POSE = np.array([25, 38, 65, 0, 0, 0, 8, 30, 16, 16, 16, 16, 12], dtype=float)
FRAMES = kinematics.bone_frames(BIND_POSE)
RADII_M = {
    "thumb": (0.017, 0.0122, 0.0108, 0.0092),
    "index": (0.0108, 0.0096, 0.0085, 0.0074),
    "middle": (0.011, 0.0098, 0.0087, 0.0076),
    "ring": (0.0103, 0.0092, 0.0082, 0.0072),
    "little": (0.0096, 0.0083, 0.0074, 0.0066),
}


def _on(bone: str, shape: Shape) -> Shape:
    return placed(FRAMES[BONE[bone]], shape)


def _local(bone: str, points: Array) -> Array:
    return into(FRAMES[BONE[bone]], points)


def _digit(digit: Digit, first: int = 0) -> Shape:
    radii, segments = RADII_M[digit.name], []
    for n, size in list(enumerate(digit.lengths_m))[first:]:
        end = size - radii[3] if n == 2 else size
        bone = limb((0, 0, 0), (0, -end, 0), radii[n] * 0.97, radii[n + 1] * 0.96)
        toward_pad = (0, 0, -0.0018) if digit is THUMB else (0.0018, 0, 0)
        width = radii[n + 1] * 0.88
        pad = ellipsoid(np.add(toward_pad, (0, -0.56 * size, 0)), (width, 0.4 * size, width))
        segments.append(_on(f"{digit.name}_{n}", blend(0.002, bone, pad)))
    return blend(0.001, *segments)


def _palm() -> Shape:
    bones = [
        limb((0, -0.016, 0.42 * finger.base_m[2]), finger.base_m, 0.0125, RADII_M[finger.name][0])
        for finger in FINGERS
    ]
    plate = ellipsoid((0.001, -0.056, 0), (0.012, 0.046, 0.035))
    heel = ellipsoid((0.009, -0.043, -0.021), (0.0125, 0.036, 0.015))
    pads = limb((0.007, -0.096, 0.024), (0.008, -0.087, -0.026), 0.008, 0.008)
    return _on("hand", blend(0.006, blend(0.004, *bones), plate, heel, pads))


def _upper_arm() -> Shape:
    return blend(
        0.016,
        limb((0, -0.11, 0), (0, -UPPER_ARM_M, 0), 0.036, 0.031),
        ellipsoid((0.001, -0.175, 0.012), (0.03, 0.08, 0.031)),
        ellipsoid((0, -0.15, -0.011), (0.031, 0.07, 0.03)),
    )


def _shape() -> Shape:
    forearm = loft(
        (-FOREARM_M - 0.012, 0.0165, 0.0255, 0),
        (-FOREARM_M + 0.016, 0.0185, 0.0262, 0),
        (-0.17, 0.0255, 0.031, 0),
        (-0.075, 0.037, 0.0405, 0.002),
        (-0.03, 0.036, 0.038, 0.002),
        (0.0, 0.028, 0.029, 0),
        squareness=2.15,
    )
    elbow = ellipsoid((0, 0.002, -0.016), (0.02, 0.022, 0.019))
    wrist_bone = ellipsoid((-0.009, -FOREARM_M + 0.016, -0.016), (0.008, 0.011, 0.008))
    lower = _on("forearm", blend(0.008, forearm, elbow, wrist_bone))
    ball_of_thumb = _on("hand", ellipsoid((0.012, -0.037, 0.013), (0.014, 0.028, 0.018)))
    thumb_knuckle = FRAMES[BONE["thumb_1"], :3, 3]
    web = limb(
        thumb_knuckle, kinematics.point_on(FRAMES, "hand", (0.003, -0.07, 0.026)), 0.006, 0.007
    )
    thumb = blend(0.008, _digit(THUMB), ball_of_thumb, web)
    fingers = blend(0.0005, *(_digit(finger) for finger in FINGERS))
    hand = blend(0.008, blend(0.005, _palm(), fingers), thumb)
    arm = blend(0.01, _on("upper_arm", _upper_arm()), lower, hand)
    return carve(0.004, arm, _on("upper_arm", lambda points: -0.085 - points[:, 1]))


def _past(bone: str, parent: str, points: Array, reach: float) -> Array:
    """0 before the joint where `bone` starts and 1 after it."""
    along = -FRAMES[BONE[bone], :3, 1] - FRAMES[BONE[parent], :3, 1]
    beyond = (points - FRAMES[BONE[bone], :3, 3]) @ along / np.linalg.norm(along)
    return step(beyond, -reach, reach)


def _hand_over(weights: Array, share: Array, source: str, target: str) -> None:
    moved = weights[:, BONE[source]] * share
    weights[:, BONE[source]] -= moved
    weights[:, BONE[target]] += moved


def hand_over_by_half(weights: Array, share: Array, source: str, half: str, target: str) -> None:
    held = weights[:, BONE[source]].copy()
    weights[:, BONE[source]] = held * (1 - share) ** 2
    weights[:, BONE[half]] += held * 2 * share * (1 - share)
    weights[:, BONE[target]] += held * share**2


def _weights(points: Array) -> Array:
    weights = np.zeros((len(points), len(BONES)))
    weights[:, BONE["upper_arm"]] = 1
    elbow = _past("forearm", "upper_arm", points, 0.04)
    hand_over_by_half(weights, elbow, "upper_arm", "elbow_half", "forearm")
    twist = np.interp(-_local("forearm", points)[:, 1], (0.07, FOREARM_M - 0.025), (0, 1))
    _hand_over(weights, np.clip(2 * twist, 0, 1), "forearm", "twist_half")
    _hand_over(weights, np.clip(2 * twist - 1, 0, 1), "twist_half", "twist")
    hand_over_by_half(weights, _past("hand", "twist", points, 0.024), "twist", "wrist_half", "hand")

    to_thumb, to_palm = _digit(THUMB)(points), _palm()(points)
    to_finger = np.array([_digit(finger)(points) for finger in FINGERS])
    thumb = step(np.minimum(to_palm, to_finger[0]) - to_thumb, -0.014, 0.014)
    _hand_over(weights, thumb, "hand", "thumb_0")
    nearest = np.exp((to_finger.min(axis=0) - to_finger) / 0.0016)
    hand = weights[:, BONE["hand"]].copy()
    for finger, share in zip(FINGERS, nearest / nearest.sum(axis=0), strict=True):
        moved = hand * share * _past(f"{finger.name}_0", "hand", points, 0.012)
        weights[:, BONE[f"{finger.name}_0"]] = moved
        weights[:, BONE["hand"]] -= moved
    for digit in DIGITS:
        for n in (1, 2):
            parent, bone = f"{digit.name}_{n - 1}", f"{digit.name}_{n}"
            _hand_over(weights, _past(bone, parent, points, 0.009 - 0.0015 * n), parent, bone)
    return weights


def _tinted(skin: Part) -> Part:
    """A paler palm and warmer knuckles, so that the two faces of the hand differ."""
    frames = np.einsum("pb,bij->pij", skin.weights, FRAMES[:, :3, :3])
    facing = np.einsum("pi,pij->pj", skin.normals, frames)
    thumb = skin.weights[:, BONE["thumb_0"] : BONE["index_0"]].sum(axis=1)
    inward = facing[:, 0] * (1 - 0.7 * thumb) - facing[:, 2] * thumb
    on_hand = skin.weights[:, BONE["hand"] :].sum(axis=1)
    pale = step(inward, -0.1, 0.55) * (0.3 + 0.7 * on_hand)
    colours = SKIN + (_PALM - SKIN) * pale[:, None]
    spots = np.vstack([FRAMES[BONE["thumb_1"] :, :3, 3], kinematics.fingertips(FRAMES)])
    apart = np.linalg.norm(skin.points[:, None] - spots, axis=2).min(axis=1)
    flush = 0.4 * step(apart, 0.016, 0.006)
    return replace(skin, colours=colours + (_FLUSH - colours) * flush[:, None])


def _nail(shape: Shape, digit: Digit) -> Part:
    along, across = np.meshgrid([-1, -0.8, 0, 0.75, 1], [-1, 0, 1], indexing="ij")
    radius = RADII_M[digit.name][3]
    y = -digit.lengths_m[2] + radius * (1.08 - 0.74 * along)
    side = across * radius * 0.68 * np.sqrt(1 - 0.62 * along**4)
    above = np.full_like(y, 0.014)
    grid, toward = (
        ((side, y, above), (0, 0, -1)) if digit is THUMB else ((-above, y, side), (1, 0, 0))
    )
    mesh = decal(shape, FRAMES[BONE[f"{digit.name}_2"]], np.dstack(grid), toward, 0.0009)
    tip = step(along.reshape(-1, 1), 0.6, 1)
    return part(*mesh, (243, 192, 184) + tip * (10, 44, 42), (1, 0.6, 0.22))


def _crease(shape: Shape, *through: tuple[float, float]) -> Part:
    """A line of the palm, curving by three points of (y, z)."""
    t = np.linspace(0, 1, 9)[:, None]
    a, b, c = np.array(through)
    line = (1 - t) ** 2 * a + 2 * t * (1 - t) * b + t**2 * c
    beside = np.gradient(line, axis=0)[:, ::-1] * (1, -1)
    beside *= 0.00012 / np.linalg.norm(beside, axis=1, keepdims=True)
    strip = np.stack([line - beside, line + beside], axis=1)
    starts = np.dstack([np.full(strip.shape[:2], 0.03), strip])
    mesh = decal(shape, FRAMES[BONE["hand"]], starts, (-1, 0, 0), 0.0007)
    return part(*mesh, _PALM - np.sin(np.pi * t.repeat(2, axis=0)) * (20, 30, 30), (0.2, 1, 0))


def _shaded_by_sleeve(skin: Part) -> Part:
    under_sleeve = step(_local("upper_arm", skin.points)[:, 1:2], -0.17, -0.115)
    return replace(skin, colours=skin.colours * (1 - under_sleeve * (0.2, 0.26, 0.26)))


def residual_limb(with_elbow: bool) -> Part:
    """An arm that ends about halfway down the forearm, or three quarters down the upper arm."""
    if with_elbow:
        end = RESIDUAL_SHARE["below elbow"] * FOREARM_M
        stump = blend(
            0.008,
            limb((0, -0.055, 0.002), (0, 0.027 - end, 0), 0.0355, 0.027),
            limb((0, -0.012, 0), (0, -0.05, 0.002), 0.028, 0.033),
            ellipsoid((0, 0.002, -0.016), (0.02, 0.022, 0.019)),
        )
        whole = blend(0.01, _on("upper_arm", _upper_arm()), _on("forearm", stump))
    else:
        end = RESIDUAL_SHARE["above elbow"] * UPPER_ARM_M
        whole = _on("upper_arm", limb((0, -0.11, 0), (0, 0.032 - end, 0), 0.038, 0.032))
    shape = carve(0.004, whole, _on("upper_arm", lambda points: -0.085 - points[:, 1]))
    ends = FRAMES[1 : BONE["hand"], :3, 3]
    count = 650 if with_elbow else 350
    skin = part(
        *surface(shape, ends.min(axis=0) - 0.06, ends.max(axis=0) + 0.06, 0.002, count),
        SKIN,
        SKIN_FINISH,
    )
    weights = np.zeros_like(skin.weights)
    weights[:, BONE["upper_arm"]] = 1
    if with_elbow:
        elbow = _past("forearm", "upper_arm", skin.points, 0.04)
        hand_over_by_half(weights, elbow, "upper_arm", "elbow_half", "forearm")
    return occluded(_shaded_by_sleeve(replace(skin, weights=weights)), shape, 0.008)


def arm(point_count: int) -> Part:
    shape = _shape()
    ends = np.vstack([FRAMES[1:, :3, 3], kinematics.fingertips(FRAMES)])
    mesh = surface(shape, ends.min(axis=0) - 0.06, ends.max(axis=0) + 0.06, 0.0015, point_count)
    skin = part(*mesh, SKIN, SKIN_FINISH)
    skin = _tinted(replace(skin, weights=_weights(skin.points)))
    skin = _shaded_by_sleeve(skin)
    marks = join(
        *(_nail(shape, digit) for digit in DIGITS),
        _crease(shape, (-0.074, -0.032), (-0.074, 0.0), (-0.09, 0.017)),
        _crease(shape, (-0.055, -0.022), (-0.066, 0.0), (-0.078, 0.027)),
        _crease(shape, (-0.016, -0.004), (-0.052, -0.012), (-0.072, 0.018)),
    )
    marks = replace(marks, weights=_weights(marks.points), marking=~marks.marking)
    return occluded(join(skin, marks), shape, 0.008)
