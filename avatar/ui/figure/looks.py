"""The figure's meshes as one person has chosen them: skin, build, hair and limb."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from avatar.arm.kinematics import BONE
from avatar.arm.look import Look
from avatar.ui.figure import mesh
from avatar.ui.figure.mesh import Mesh
from avatar.ui.figure.prosthetic import prosthesis
from avatar.ui.figure.solids import join
from avatar.ui.toolkit.theme import Colour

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
