"""Triangle meshes: loading, linear blend skinning, primitives and transforms.

`load` reads the sculpted figure, and `bend` poses it by its bones. `body`, `props` and the tabletop
scene build the rest from `lathe`, `box`, `ball` and `rod`. Shapes are given in millimetres, with y
up, and the meshes are in metres.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from math import acos, atan2, cos, degrees, dist, pi, sin

import numpy as np
from numpy.typing import ArrayLike, NDArray

import assets
from avatar.arm.kinematics import Array, Point, frame
from avatar.ui.toolkit.theme import Colour

Floats = NDArray[np.float32]
Indices = NDArray[np.intp]
_FILE = assets.FOLDER / "figure.npz"


@dataclass(frozen=True)
class Mesh:
    """A surface of triangles. Every array has one column a point, a face or an edge."""

    points_m: Floats
    normals: Floats
    colours: Floats  # red, green and blue, 0 to 255
    finish: Floats  # gloss, warmth in the shade, and darkness of the contour, each 0 to 1
    marking: NDArray[np.bool_]  # true on a nail or a crease, which lies on the skin
    weights: Floats  # how far each bone carries the point
    faces: Indices  # three points, anticlockwise from outside
    edges: Indices  # two points, then the faces on either side; −1 beyond a marking's border

    def around(self, chosen: NDArray[np.bool_]) -> "Mesh":
        """The faces that touch a chosen point."""
        kept = chosen.take(self.faces).any(axis=0)
        used = np.bincount(self.faces[:, kept].ravel(), minlength=len(chosen)) > 0
        point, face = np.cumsum(used) - 1, np.append(np.cumsum(kept) - 1, -1)
        edges = self.edges[:, np.append(kept, True).take(self.edges[2:]).all(axis=0)]
        by_point = {k: v for k, v in vars(self).items() if k not in ("faces", "edges")}
        return Mesh(
            **{key: value.compress(used, axis=-1) for key, value in by_point.items()},
            faces=point.take(self.faces[:, kept]),
            edges=np.vstack([point.take(edges[:2]), face.take(edges[2:])]),
        )


@cache
def load(name: str) -> Mesh:
    """A sculpted mesh.

    The arm and sleeve are "near_arm", the coarser "far_arm", or a residual limb: "below_elbow" or
    "above_elbow". The rest is the "body", and "long_hair" goes over its head.
    """
    kinds = {"faces": np.intp, "edges": np.intp, "marking": np.bool_}
    with np.load(_FILE) as stored:
        arrays = {key: stored[f"{name}_{key}"].T for key in Mesh.__annotations__}
    return Mesh(**{k: np.ascontiguousarray(v, kinds.get(k, np.float32)) for k, v in arrays.items()})


@cache
def bind_frames() -> Array:
    """Where each bone was when the meshes were sculpted."""
    with np.load(_FILE) as stored:
        return stored["bind_frames"]


@cache
def _unbind() -> Array:
    return np.linalg.inv(bind_frames()).astype(float)


def bend(mesh: Mesh, frames: Array) -> tuple[Floats, Floats]:
    """Pose a mesh by linear blend skinning.

    Args:
        mesh: A mesh with a weight for each bone.
        frames: Bone transforms from `bone_frames`, shape (bones, 4, 4).

    Returns:
        The points in metres and the unit normals, each of shape (3, n).
    """
    moves = (frames @ _unbind())[:, :3].reshape(-1, 12).astype(np.float32)
    each = (moves.T @ mesh.weights).reshape(3, 4, -1)
    points = (each[:, :3] * mesh.points_m).sum(axis=1) + each[:, 3]
    normals = (each[:, :3] * mesh.normals).sum(axis=1)
    return points, normals / np.sqrt((normals * normals).sum(axis=0))


Profile = Sequence[tuple[float, float, Colour]]  # radius, height, and the colour from there on
MATT, SATIN, GLOSSY = 0.1, 0.6, 1.4
_BEVEL_MM = 0.45
_SHARP_RAD = 0.7


@cache
def _topology(rows: int, columns: int) -> tuple[Indices, Indices]:
    """The faces and edges of a stack of rings, closed at each end by one more point."""
    ring = np.arange(rows * columns).reshape(rows, columns)
    beside = np.roll(ring, -1, axis=1)
    bottom, top = np.full(columns, ring.size), np.full(columns, ring.size + 1)
    corners = (
        (ring[:-1], beside[:-1], beside[1:]),
        (ring[:-1], beside[1:], ring[1:]),
        (bottom, beside[0], ring[0]),
        (top, ring[-1], beside[-1]),
    )
    faces = np.hstack([np.reshape(each, (3, -1)) for each in corners])
    ends = np.sort([faces.ravel(), np.roll(faces, -1, axis=0).ravel()], axis=0)
    order = np.lexsort(ends)  # each edge comes twice, once for the face on either side
    return faces, np.vstack([ends[:, order[::2]], (order % faces.shape[1]).reshape(-1, 2).T])


def loft(rings_mm: Array, colours: ArrayLike, gloss: float = SATIN) -> Mesh:
    """A closed skin over (rows, columns, 3) points: rings anticlockwise from above, lowest first.

    `colours` is one colour, or one a row, shaped (rows, 1, 3), or one a point.
    """
    faces, edges = _topology(*rings_mm.shape[:2])

    def closed(values: Array) -> Floats:
        ends = values[[0, -1]].mean(axis=1)
        return np.ascontiguousarray(np.vstack([values.reshape(-1, 3), ends]).T, np.float32)

    points = closed(rings_mm / 1000)
    a, b, c = (points.take(corner, axis=1) for corner in faces)
    # Weighting by area keeps large faces flat and rounds only their bevels.
    areas = np.tile(np.cross(b - a, c - a, axis=0), 3)
    normals = np.array([np.bincount(faces.ravel(), row) for row in areas], np.float32)
    count = points.shape[1]
    return Mesh(
        points_m=points,
        normals=normals / (np.linalg.norm(normals, axis=0) + 1e-20),
        colours=closed(np.broadcast_to(colours, rings_mm.shape)),
        finish=np.tile(np.array([[gloss], [0], [0.28]], np.float32), count),
        marking=np.zeros(count, bool),
        weights=np.zeros((0, count), np.float32),
        faces=faces,
        edges=edges,
    )


def _bevelled(profile: Profile) -> Profile:
    """Each sharp corner and change of colour as two points, so that it stays crisp."""
    path = [(0.0, *profile[0][1:]), *profile, (0.0, *profile[-1][1:])]
    crisp = []
    for before, (*here, colour), after in zip(path, path[1:], path[2:], strict=False):
        ways = [np.subtract(p[:2], here) / max(dist(p[:2], here), 1e-9) for p in (before, after)]
        if colour == before[2] and pi - acos(np.clip(ways[0] @ ways[1], -1, 1)) < _SHARP_RAD:
            crisp.append((here[0], here[1], colour))
            continue
        for way, shade in zip(ways, (before[2], colour), strict=True):
            radius, height = (here + _BEVEL_MM * way).tolist()
            crisp.append((radius, height, shade))
    return crisp


def lathe(profile: Profile, gloss: float = SATIN, sides: int = 24, square: float = 2.0) -> Mesh:
    """Build a solid of revolution about the y axis.

    Args:
        profile: (radius in mm, height in mm, colour), up the outside and perhaps down the inside.
        gloss: The strength of highlights, such as `MATT` or `GLOSSY`.
        sides: The number of points in each ring.
        square: Above 2, the section is more like a square with round corners.
    """
    radii, heights, colours = (np.array(column) for column in zip(*_bevelled(profile), strict=True))
    angles = np.linspace(0, 2 * pi, sides, endpoint=False)
    x, z = np.cos(angles), -np.sin(angles)
    out = radii[:, None] / (np.abs(x) ** square + np.abs(z) ** square) ** (1 / square)
    rings = np.dstack(np.broadcast_arrays(out * x, heights[:, None], out * z))
    return loft(rings, colours[:, None], gloss)


def box(size_mm: Point, colour: Colour, bevel_mm: float = 1.0, gloss: float = MATT) -> Mesh:
    """A box about the origin."""
    x, y, z = np.divide(size_mm, 2).tolist()
    b = min(bevel_mm, 0.45 * min(size_mm))

    def ring(height: float, inset: float) -> list[Point]:
        u, w, cut = x - inset, z - inset, b - 0.7 * inset
        half = [(u, w - cut), (u, cut - w), (u - cut, -w), (cut - u, -w)]
        return [(sign * p, height, sign * q) for sign in (1, -1) for p, q in half]

    return loft(np.array([ring(-y, b), ring(b - y, 0), ring(y - b, 0), ring(y, b)]), colour, gloss)


def ball(radii_mm: Point, colour: Colour, gloss: float = SATIN, sides: int = 16) -> Mesh:
    """An ellipsoid about the origin."""
    up = np.linspace(0, pi, sides // 2 + 2)[1:-1, None]
    around = np.linspace(0, 2 * pi, sides, endpoint=False)
    rings = np.broadcast_arrays(
        np.sin(up) * np.cos(around), -np.cos(up), -np.sin(up) * np.sin(around)
    )
    return loft(np.dstack(rings) * radii_mm, colour, gloss)


def capsule(length_mm: float, radii_mm: tuple[float, float], colour: Colour) -> Profile:
    """The profile of a rod with round ends, from the origin downward."""
    top, bottom = radii_mm
    quarter = [(sin(n * pi / 8), cos(n * pi / 8)) for n in (1, 2, 3, 4)]
    lower = [(bottom * out, -length_mm - bottom * up, colour) for out, up in quarter]
    return lower + [(top * out, top * up, colour) for out, up in reversed(quarter)]


def rod(start_m: ArrayLike, end_m: ArrayLike, radius_mm: float, colour: Colour) -> Mesh:
    """A rod between two points, which are in metres."""
    x, y, z = (np.subtract(start_m, end_m) * 1000).tolist()
    length = dist((x, y, z), (0, 0, 0))
    aim = frame(y=degrees(atan2(x, z))) @ frame(x=degrees(acos(y / length)))
    aim[:3, 3] = start_m
    return moved(lathe(capsule(length, (radius_mm, radius_mm), colour), GLOSSY, 10), aim)


def moved(mesh: Mesh, to: Array) -> Mesh:
    """The mesh carried by a 4 × 4 frame."""
    turn, shift = to[:3, :3].astype(np.float32), to[:3, 3:].astype(np.float32)
    points = turn @ mesh.points_m + shift
    return replace(mesh, points_m=points, normals=turn @ mesh.normals)


def put(mesh: Mesh, at_mm: Point, x: float = 0, y: float = 0, z: float = 0) -> Mesh:
    """The mesh turned by these degrees, then shifted."""
    return moved(mesh, frame((at_mm[0] / 1000, at_mm[1] / 1000, at_mm[2] / 1000), x, y, z))


def stretched(mesh: Mesh, factors: Point) -> Mesh:
    """The mesh scaled along x, y and z."""
    scale = np.array(factors, np.float32)[:, None]
    normals = mesh.normals / scale
    normals /= np.linalg.norm(normals, axis=0) + 1e-20
    return replace(mesh, points_m=mesh.points_m * scale, normals=normals.astype(np.float32))


def join(*meshes: Mesh) -> Mesh:
    """Several meshes as one."""
    shifted, points, faces = [], 0, 0
    for mesh in meshes:
        parts = vars(mesh)
        if points:
            edges = mesh.edges + np.array([[points], [points], [faces], [faces]])
            parts = parts | {
                "faces": mesh.faces + points,
                "edges": np.where(mesh.edges < 0, -1, edges),
            }
        shifted.append(parts)
        points, faces = points + mesh.points_m.shape[1], faces + mesh.faces.shape[1]
    return Mesh(**{key: np.concatenate([m[key] for m in shifted], axis=-1) for key in shifted[0]})
