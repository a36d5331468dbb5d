"""Meshes of the avatar's body, arm and prosthesis for a person's `Look`.

`arm` and `body` load the sculpted meshes, apply the skin tone and build, and cache the result. For
a residual limb, `prosthesis` builds the socket and hand from simple shapes. `figure` and the
tabletop scene draw them.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np

from avatar.arm.appearance import Look
from avatar.arm.kinematics import BONE, BONES, DIGITS, THUMB, Digit
from avatar.ui.render import mesh
from avatar.ui.render.mesh import (
    GLOSSY,
    MATT,
    Mesh,
    Profile,
    ball,
    capsule,
    join,
    lathe,
    moved,
    put,
    stretched,
)
from avatar.ui.toolkit.theme import Colour

_CARBON, _RUBBER = (74, 83, 98), (52, 57, 68)
_SHELL, _STEEL, _STRIPE = (232, 236, 241), (172, 181, 192), (28, 176, 162)
_HINGE = (138, 148, 162)
_Parts = Iterator[tuple[str, Mesh]]


def _digit(digit: Digit) -> _Parts:
    """A finger's three parts. It is no thicker than a real one, so that the same grasps fit."""
    radii = (13.5, 11.2, 10.2, 9.0) if digit is THUMB else (9.7, 9.1, 8.2, 7.4)
    thin = 0.9 if digit.name == "little" else 1.0
    for n, length_m in enumerate(digit.lengths_m):
        top, bottom, length = thin * radii[n], thin * radii[n + 1], 1000 * length_m
        joint = capsule(0, (0.94 * top, 0.94 * top), _HINGE)[5:]
        shell = [(top, -0.2 * top, _HINGE), (0.94 * top, 0.05 * top, _HINGE), *joint]
        if n == 2:
            tip = capsule(length - bottom, (top, bottom), _CARBON)[:4]
            profile = [*tip, (bottom + 0.3, 1.5 * bottom - length, _SHELL), *shell]
        else:
            profile = [(0.8 * bottom, 1.5 - length, _SHELL), (bottom, 5 - length, _SHELL), *shell]
        yield f"{digit.name}_{n}", lathe(profile, sides=12, square=2.3)


def _hand() -> _Parts:
    outline = ((30, -93), (39, -88), (41, -72), (39, -48), (32, -24), (25, -13), (18, -9))
    back = lathe([(radius, height, _SHELL) for radius, height in outline], GLOSSY, square=3.2)
    yield "hand", put(stretched(back, (0.34, 1, 1)), (0, 0, 0), x=-3)
    yield "hand", put(ball((8, 33, 31), _CARBON, MATT, 20), (9, -56, -2))
    light = lathe([(9, 0, _STRIPE), (9, 2.5, _STRIPE), (6.5, 2.6, _CARBON)], sides=16)
    yield "hand", put(light, (-12, -52, 2), z=90)
    yield "hand", put(ball((17, 22, 22), _RUBBER, MATT), (0, -2, 0))
    for digit in DIGITS:
        yield from _digit(digit)
    wrist = [(19, -252, _STEEL), (23.5, -247, _STEEL), (24.5, -231, _RUBBER), (24, -222, _RUBBER)]
    yield "twist", lathe(wrist, GLOSSY)


def _forearm(radii: tuple[float, ...], heights: tuple[float, ...], rim: Profile = ()) -> Mesh:
    cuff = [(25.5, -227, _CARBON), (26.3, -216, _STRIPE), (26.8, -211, _CARBON)]
    rest = [(radius, height, _CARBON) for radius, height in zip(radii, heights, strict=True)]
    return lathe([*cuff, *rest, *rim], GLOSSY, 28)


def _below_elbow() -> _Parts:
    rim = [(44, -49, _STEEL), (43.8, -42, _STEEL), (36, -40, _STEEL)]
    socket = _forearm((31, 37.5, 42.5, 44), (-175, -130, -92, -66), rim)
    yield "forearm", put(stretched(socket, (0.94, 1, 1)), (0, 0, 1))


def _above_elbow() -> _Parts:
    outline = ((24, -268), (32, -256), (39, -225), (43, -195), (43.8, -168))
    socket = [(radius, height, _CARBON) for radius, height in outline]
    rim = [(44, -163, _STEEL), (43.6, -156, _STEEL), (34, -155, _STEEL)]
    yield "upper_arm", stretched(lathe([*socket, *rim], GLOSSY, 28), (0.9, 1, 1))
    barrel = [(11, -34, _STRIPE), (15, -34, _STEEL), (24, -33, _RUBBER), (30, -26, _RUBBER)]
    other = [(30, 26, _RUBBER), (24, 33, _STEEL), (15, 34, _STRIPE), (11, 34, _STEEL)]
    yield "forearm", put(lathe([(10, -34, _STEEL), *barrel, *other]), (0, 0, 0), z=90)
    yield "forearm", _forearm((30, 34.5, 36, 34, 28), (-175, -120, -75, -40, -16))


def prosthesis(limb: str) -> Mesh:
    """The whole device for "below elbow" or "above elbow", bound to the bones like the skin."""
    parts = []
    for bone, part in (*(_below_elbow() if limb == "below elbow" else _above_elbow()), *_hand()):
        weights = np.zeros((len(BONES), part.points_m.shape[1]), np.float32)
        weights[BONE[bone]] = 1
        parts.append(replace(moved(part, mesh.bind_frames()[BONE[bone]]), weights=weights))
    return join(*parts)


SKIN_COLOURS: dict[str, Colour] = {
    "porcelain": (240, 202, 182),
    "light": (228, 178, 148),  # as sculpted
    "golden": (222, 172, 122),
    "olive": (194, 148, 106),
    "tan": (172, 120, 84),
    "brown": (140, 92, 62),
    "deep": (106, 68, 48),
    "ebony": (76, 51, 41),
}
# How much thicker the arm is, in metres, and how much wider and deeper the trunk, as shares.
_BUILDS = {"slight": (-0.0038, -0.15, -0.12), "medium": (0, 0, 0), "broad": (0.007, 0.2, 0.27)}


def _toned(part: Mesh, skin: str) -> Mesh:
    """Palms, nails and lips change less than the rest of the skin, and eyes and clothes not."""
    sculpted = np.array(SKIN_COLOURS["light"], np.float32)[:, None]
    warmth, (red, green, _) = part.finish[1].round(1), part.colours
    palm = np.clip((green - sculpted[1]) / 20, 0, 1)
    painted = np.where((red > green + 20) & (red > 95), 0.85, 0)  # lips and brows
    share = np.select(
        [warmth > 0.9, warmth > 0.5, warmth > 0.35, warmth > 0.2],
        [1 - 0.4 * palm, 0.45, painted, 0.8],
    )
    ratio = np.array(SKIN_COLOURS[skin], np.float32)[:, None] / sculpted
    return replace(part, colours=(part.colours * ratio**share).astype(np.float32))


def _built(part: Mesh, build: str) -> Mesh:
    thicker_m, wider, deeper = _BUILDS[build]
    points, trunk = part.points_m.copy(), part.weights[BONE["torso"]]
    x, y, z = part.points_m
    # The shoulder joints stay where they are, and the head keeps its size.
    waist = np.interp(y, (-0.3, -0.12, 0.02), (1, 0.6, 0)) * trunk
    points[0] += wider * 0.13 * np.tanh(x / 0.13) * waist
    points[2] += deeper * z * np.interp(y, (-0.12, 0.07), (1, 0)) * trunk
    arm = part.weights[BONE["shoulder_half"] : BONE["twist"]].sum(axis=0)
    other_arm = np.interp(x, (0.15, 0.18), (0, 1)) * np.interp(y, (-0.53, -0.4), (0, 1)) * trunk
    points += thicker_m * (arm + other_arm) * part.normals
    return replace(part, points_m=points)


def _styled(part: Mesh, look: Look) -> Mesh:
    return _built(_toned(part, look.skin), look.build)


@lru_cache(maxsize=8)
def arm(look: Look, near: bool = True, bare: bool = False) -> Mesh:
    """The arm and its sleeve. `bare` leaves the prosthesis off; far arms have fewer faces."""
    if look.limb == "intact":
        return _styled(mesh.load("near_arm" if near else "far_arm"), look)
    limb = mesh.load(look.limb.replace(" ", "_"))
    return _styled(limb if bare else join(limb, prosthesis(look.limb)), look)


@lru_cache(maxsize=4)
def body(look: Look) -> Mesh:
    """Everything but the arm that moves."""
    rest = mesh.load("body")
    return _styled(join(rest, mesh.load("long_hair")) if look.hair == "long" else rest, look)


@lru_cache(maxsize=4)
def split_at_elbow(look: Look) -> tuple[Mesh, Mesh]:
    """The arm as two overlapping meshes: what stays still while the elbow does, and the rest."""
    whole = arm(look)
    moved = whole.weights[BONE["twist_half"] :].sum(axis=0) > 0
    return whole.around(~moved), whole.around(moved)
