"""The figure's meshes, and their bending by the bones. tools/sculpt makes them."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

import assets
from avatar.arm.kinematics import Array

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
    """The points and normals, each (3, n), with the bones at `frames`."""
    moves = (frames @ _unbind())[:, :3].reshape(-1, 12).astype(np.float32)
    each = (moves.T @ mesh.weights).reshape(3, 4, -1)
    points = (each[:, :3] * mesh.points_m).sum(axis=1) + each[:, 3]
    normals = (each[:, :3] * mesh.normals).sum(axis=1)
    return points, normals / np.sqrt((normals * normals).sum(axis=0))
