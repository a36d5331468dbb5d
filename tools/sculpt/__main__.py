import numpy as np

import assets
from avatar.arm import kinematics
from tools.sculpt import arm, clothes, head
from tools.sculpt.meshing import Part, join, part
from tools.sculpt.shapes import Array


def _other_arm(limb: Part) -> Part:
    moves = kinematics.bone_frames(clothes.HANGING_POSE) @ np.linalg.inv(arm.FRAMES)
    each = np.einsum("pb,bij->pij", limb.weights, moves[:, :3]) * np.array([[-1], [1], [1]])
    points = np.einsum("pij,pj->pi", each[..., :3], limb.points) + each[..., 3]
    facing = np.einsum("pij,pj->pi", each[..., :3], limb.normals)
    return part(points, facing, limb.faces[:, ::-1], limb.colours, limb.finish)


def _edges(piece: Part) -> Array:
    """(n, 4): two points, then the faces on either side; −1 beyond the border of a marking."""
    faces = piece.faces.tolist()
    a, b, c = piece.points[piece.faces].transpose(1, 0, 2)
    # Meshing leaves the odd face folded over, and its edges would pass for an outline.
    upright = np.einsum("ij,ij->i", np.cross(b - a, c - a), piece.normals[piece.faces].sum(axis=1))
    face_of = {(f[n - 1], f[n]): i for i, f in enumerate(faces) if upright[i] > 0 for n in range(3)}
    pairs = ((a, b, face, face_of.get((b, a), -1)) for (a, b), face in face_of.items())
    return np.array([p for p in pairs if (piece.marking[p[0], 0] if p[3] < 0 else p[0] < p[1])])


def _stored(name: str, piece: Part) -> dict[str, Array]:
    arrays = {
        "points_m": piece.points.astype(np.float32),
        "normals": piece.normals.astype(np.float16),
        "colours": np.clip(piece.colours, 0, 255).round().astype(np.uint8),
        "finish": piece.finish.astype(np.float16),
        "marking": piece.marking[:, 0],
        "weights": piece.weights.astype(np.float32).round(4),
        "faces": piece.faces.astype(np.uint16),
        "edges": _edges(piece).astype(np.int32),
    }
    return {f"{name}_{key}": value for key, value in arrays.items()}


def main() -> None:
    near, far, shirt = arm.arm(2400), arm.arm(1150), clothes.shirt()
    moves = (shirt.weights[:, 0] < 0.9999)[shirt.faces].any(axis=1)
    # The sleeve overlaps the still shirt by a row of faces, so that no crack shows between them.
    sleeve = shirt.only(np.isin(shirt.faces, shirt.faces[moves]).any(axis=1))
    meshes = {
        "near_arm": join(near, sleeve),
        "far_arm": join(far, sleeve),
        "below_elbow": join(arm.residual_limb(with_elbow=True), sleeve),
        "above_elbow": join(arm.residual_limb(with_elbow=False), sleeve),
        "long_hair": head.long_hair(),
        "body": join(shirt.only(~moves), clothes.trousers(), head.head(), _other_arm(far)),
    }
    arrays = {"version": np.array(1), "bind_frames": arm.FRAMES}
    for name, piece in meshes.items():
        arrays |= _stored(name, piece)
        print(f"{name}: {len(piece.faces)} faces")
    np.savez_compressed(assets.FOLDER / "figure.npz", allow_pickle=False, **arrays)


main()
