"""Triangle rasteriser with lighting, smooth contours and a depth buffer, in NumPy alone.

`figure` and the tabletop scene light and project a mesh with `posed` or `shaded`, and then draw it
with `paint` or, supersampled, with `paint_finely`.

A pixel is one 64-bit key: 16 bits of nearness above 16 bits each of red, green and blue. Keys add
like the four numbers in them, so one multiply-add shades a pixel and one maximum hides it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pygame
from numpy.typing import NDArray

from avatar.arm import kinematics
from avatar.arm.kinematics import BONE, Array
from avatar.ui.render import mesh
from avatar.ui.render.camera import Camera
from avatar.ui.render.mesh import Floats, Indices, Mesh

Keys = NDArray[np.int64]
Pixels = NDArray[np.uint32]

# Nearness is signed, so this spans 0.9 m either side of what the camera looks at.
_STEPS_PER_M = 36_000
EMPTY = np.iinfo(np.int64).min
# Small batches stay in the processor's cache and let other threads run in between.
_BATCH_PIXELS = 14_000


def nearness(metres: Array) -> Keys:
    """The keys, without colour, of points this far toward the viewer."""
    return (np.clip(metres, -0.9, 0.9) * _STEPS_PER_M).astype(np.int64) << 48


def colours_of(keys: Keys) -> Pixels:
    """The colour in each key, as 0x??RRGGBB."""
    return (keys.view(np.uint16) >> 8).astype(np.uint8).view(np.uint32)


def recoloured(keys: Keys, pixels: Pixels) -> Keys:
    """The same nearness with these colours."""
    colours = (pixels & 0xFFFFFF).view(np.uint8).astype(np.uint16) << 8
    return keys >> 48 << 48 | colours.view(np.int64)


def _pack(fields: Array) -> Keys:
    near, red, green, blue = np.rint(fields).astype(np.int64)
    return (near << 48) + (red << 32) + (green << 16) + blue


def _run_of(ends: Indices) -> Indices:
    """The run that each place is in. For short runs this is quicker than `repeat`."""
    return np.bincount(ends)[:-1].cumsum()


def _runs(counts: Indices, firsts: Indices) -> tuple[Indices, Indices]:
    """For runs laid end to end, each counting up from its first: each place's run and number."""
    run = _run_of(ends := counts.cumsum())
    return run, (firsts + counts - ends).take(run) + np.arange(len(run))


def facing(screen: Array, faces: Indices, mirrored: bool) -> NDArray[np.bool_]:
    """Which faces are turned toward the viewer."""
    x, y = screen[0].take(faces), screen[1].take(faces)
    area = (x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0])
    return area > 1e-4 if mirrored else area < -1e-4


def _in_view(screen: Array, faces: Indices, size: tuple[int, int]) -> NDArray[np.bool_]:
    """False for a face whose points lie between the same two rows or columns of pixels."""
    cells = np.ceil(screen[:2]).clip(0, np.array(size)[:, None]).astype(np.int16)
    a, b, c = (cells.take(corner, axis=1) for corner in faces)
    return np.logical_and(*((a != b) | (a != c)))


def _top_down(screen: Array, faces: Indices) -> Indices:
    """Each face's points from the highest. Three comparisons beat a general sort many times."""
    a, b, c = ((screen[1] * 2**30).astype(np.int64) << 16 | np.arange(screen.shape[1])).take(faces)
    top, bottom = np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)
    return np.array([top, a ^ b ^ c ^ top ^ bottom, bottom]) & 0xFFFF


def _planes(fields: Array, faces: Indices, x: Array, y: Array) -> tuple[Keys, Keys, Keys]:
    """Each face's key at pixel (0, 0), and its change along x and along y."""
    top, middle, bottom = (fields.take(corner, axis=1) for corner in faces)
    middle -= top
    bottom -= top
    across, down = x[1:] - x[0], y[1:] - y[0]
    area = across[0] * down[1] - across[1] * down[0]
    across, down = across / area, down / area
    per_x, per_y = middle * down[1] - bottom * down[0], bottom * across[0] - middle * across[1]
    # Rounded slopes drift with distance, so each face is exact at a pixel of its own.
    column, row = np.rint(x[0]), np.rint(y[0])
    origin = _pack(top + per_x * (column - x[0]) + per_y * (row - y[0]))
    key_per_x, key_per_y = _pack(per_x), _pack(per_y)
    origin -= key_per_x * column.astype(np.int64) + key_per_y * row.astype(np.int64)
    return origin, key_per_x, key_per_y


def _spans(x: Array, y: Array, size: tuple[int, int]) -> tuple[Indices, Indices, Indices, Indices]:
    """Each row of pixels in each face: the face, the row, the first column and the length."""
    rows = np.ceil(y).clip(0, size[1]).astype(np.intp)
    slopes = (x[[1, 2, 2]] - x[[0, 1, 0]]) / np.maximum(y[[1, 2, 2]] - y[[0, 1, 0]], 1e-6)
    starts = x[[1, 1, 0]] - slopes * y[[1, 1, 0]]
    # A face is an upper and a lower half, each between the long side and a short one.
    half, row = _runs((rows[1:] - rows[:2]).T.ravel(), rows[:2].T.ravel())
    face, at = half >> 1, row.astype(float)
    short = slopes[:2].T.take(half) * at + starts[:2].T.take(half)
    long = slopes[2].take(face) * at + starts[2].take(face)
    short, long = (np.ceil(side.clip(0, size[0])).astype(np.intp) for side in (short, long))
    return face, row, np.minimum(short, long), np.abs(short - long)


def fill(
    screen: Array, colours: Floats, faces: Indices, size: tuple[int, int]
) -> Iterator[tuple[Indices, Keys]]:
    """Batches of the pixels inside the faces: each one's place in the picture, and its key."""
    fields = np.vstack([screen[2].clip(-0.9, 0.9) * _STEPS_PER_M, colours.clip(3, 252) * 256])
    faces = _top_down(screen, faces)
    x, y = screen[0].take(faces), screen[1].take(faces)
    origin, per_x, per_y = _planes(fields, faces, x, y)
    per_y -= per_x * size[0]
    face, row, left, counts = _spans(x, y, size)
    if not len(counts):
        return
    ends = np.cumsum(counts)
    offsets = row * size[0] + left + counts - ends
    origin, per_y, steps = (each.take(face, mode="wrap") for each in (origin, per_y, per_x))
    row_keys = origin + per_y * row
    cuts = [0, *np.searchsorted(ends, np.arange(_BATCH_PIXELS, ends[-1], _BATCH_PIXELS))]
    for start, stop in zip(cuts, [*cuts[1:], len(ends)], strict=True):
        first = ends[start] - counts[start]
        span = _run_of(ends[start:stop] - first)
        places = offsets[start:].take(span, mode="wrap")
        places += np.arange(first, first + len(span))
        keys = steps[start:].take(span, mode="wrap")
        keys *= places
        keys += row_keys[start:].take(span, mode="wrap")
        yield places, keys


@dataclass(frozen=True)
class Contour:
    """The pixels along the visible outlines."""

    places: Indices
    cover: Array  # 0 to 1
    points: Indices  # the nearest point of the mesh


def contour(
    screen: Array,
    mesh: Mesh,
    front: NDArray[np.bool_],
    depth: Keys,
    size: tuple[int, int],
    width_px: float = 1.0,
) -> Contour:
    """Lines where the surface turns away from the viewer, hidden by whatever is in `depth`."""
    sides = np.append(front, False).take(mesh.edges[2:])
    ends = mesh.edges[:2].compress(sides[0] != sides[1], axis=1)
    a, b = screen.take(ends[0], axis=1), screen.take(ends[1], axis=1)
    steep = np.abs(b[1] - a[1]) > np.abs(b[0] - a[0])
    a[:2], b[:2] = np.where(steep, a[1::-1], a[:2]), np.where(steep, b[1::-1], b[:2])
    first = np.ceil(np.minimum(a[0], b[0])).astype(np.intp)
    edge, along = _runs(np.ceil(np.maximum(a[0], b[0])).astype(np.intp) - first, first)
    a, change, steep = a.take(edge, axis=1), (b - a).take(edge, axis=1), steep.take(edge)
    t = (along - a[0]) / change[0]
    middle = a[1] + t * change[1]

    reach = int(np.ceil(width_px * 0.7)) if width_px > 1 else 1
    across = np.floor(middle).astype(np.intp) + np.arange(1 - reach, reach + 1)[:, None]
    x, y = np.where(steep, across, along), np.where(steep, along, across)
    # Seen as unsigned, a negative place is too large.
    inside = (x.view(np.uintp) < size[0]) & (y.view(np.uintp) < size[1])
    places = (y * size[0] + x) * inside
    # Only the pixel just outside the shape tells whether something else hides the line.
    behind = depth.take(places[reach - 1 : reach + 1]).min(axis=0)
    distance = np.abs(across - middle)
    if width_px > 1:
        distance /= np.hypot(1, change[1] / change[0])
    cover = np.minimum((width_px + 1) / 2 - distance, 1)
    shown = inside & (cover > 0) & (nearness(a[2] + t * change[2] + 0.0006) >= behind)
    points = np.where(t < 0.5, ends[0].take(edge), ends[1].take(edge))
    kept = np.flatnonzero(shown)
    return Contour(places.take(kept), cover.take(kept), points.take(kept, mode="wrap"))


def paint(
    pixels: Pixels,
    depth: Keys,
    size: tuple[int, int],
    mesh: Mesh,
    screen: Array,
    colours: Floats,
    mirrored: bool,
) -> None:
    """Rasterise a shaded mesh and its outline, changing `pixels` and `depth` in place.

    Args:
        pixels: The picture as a flat array, from `pixels_of`.
        depth: The depth buffer, a flat array of keys; `EMPTY` where nothing is drawn.
        size: The picture's width and height in pixels.
        mesh: Gives the faces and edges.
        screen: Its points from `Camera.project`, shape (3, n).
        colours: Their red, green and blue from `shade`, 0 to 255, shape (3, n).
        mirrored: Whether the camera is mirrored, which reverses the faces' winding.
    """
    front = facing(screen, mesh.faces, mirrored)
    faces = mesh.faces.compress(front & _in_view(screen, mesh.faces, size), axis=1)
    for places, keys in fill(screen, colours, faces, size):
        np.maximum.at(depth, places, keys)
        pixels[places] = colours_of(depth.take(places, mode="wrap"))
    line = contour(screen, mesh, front, depth, size)
    ink = colours.take(line.points, axis=1) * (1 - mesh.finish[2].take(line.points))
    red, green, blue = ink.clip(0, 255).astype(np.uint32)
    cover = (line.cover * 256).astype(np.uint32)
    under, rest = pixels.take(line.places), 256 - cover
    red_blue = ((red << 16 | blue) * cover + (under & 0xFF00FF) * rest) & 0xFF00FF00
    pixels[line.places] = (
        red_blue | ((green << 8) * cover + (under & 0xFF00) * rest) & 0xFF0000
    ) >> 8


# Toward the main light, the fill light, the highlight and the sky, as the camera sees them.
_LIGHTS = np.array(
    [(0.3, 0.62, 0.72), (-0.8, -0.2, 0.45), (0.17, 0.35, 0.92), (0, 1, 0), (0, 0, 1)]
)
KEY_LIGHT = _LIGHTS[0]
_LIGHTS /= np.linalg.norm(_LIGHTS, axis=1, keepdims=True)
# What each of the four terms in `shade` adds to red, green and blue.
_TINTS = np.array(
    [(0.72, 0.69, 0.64), (0.12, 0.14, 0.18), (0.09, 0.1, 0.12), (0.13, 0.015, -0.02)], np.float32
).T
_AMBIENT = 0.3


def shade(mesh: Mesh, normals: Floats, camera: Camera, open_sky: Floats | float = 1.0) -> Floats:
    """Light a mesh's points from their (3, n) normals, and return (3, n) RGB colours.

    `open_sky` is the share of light that reaches each point.
    """
    key, fill, highlight, sky, eye = (_LIGHTS @ camera.shot.rotation).astype(np.float32) @ normals
    lit = np.maximum(key + 0.3, 0) / 1.3 * open_sky
    # Skin glows red where light only grazes it.
    terms = np.array([lit, np.maximum(fill, 0) * open_sky, sky, (1 - lit) * mesh.finish[1]])
    light = _TINTS @ terms + _AMBIENT * (0.5 + 0.5 * open_sky)
    sheen = mesh.finish[0] * 44 * np.maximum(highlight, 0.1) ** 22 * open_sky
    rim = 30 * (1 - np.abs(eye)) ** 3 * np.maximum(sky + 0.3, 0)
    return mesh.colours * np.sqrt(np.maximum(light, 0.02)) + (sheen + rim)


def hand_occlusion(frames: Array, points: Floats, normals: Floats) -> Floats:
    """The share of light left at each point, taking the palm and each finger bone as a ball."""
    bones = frames[BONE["thumb_1"] :]
    centres = np.vstack(
        [
            bones[:, :3, 3] - 0.014 * bones[:, :3, 1],
            kinematics.point_on(frames, "hand", (0, -0.06, 0)),
        ]
    ).astype(np.float32)
    areas = np.array([0.0115**2] * len(bones) + [0.022**2], np.float32)
    toward = np.maximum(centres @ normals - (points * normals).sum(axis=0), 0)
    squared = (-2 * centres) @ points + (points**2).sum(axis=0)
    squared += ((centres**2).sum(axis=1) + 0.2 * areas)[:, None]
    toward /= squared
    toward /= np.sqrt(squared)
    return 1 / (1 + 1.3 * areas @ toward)


def backdrop(size: tuple[int, int]) -> Pixels:
    """(height, width): a pale wall with a pool of light behind the figure."""
    across, down = (np.linspace(-1, 1, n, dtype=np.float32) for n in size)
    pool = np.outer(255 * np.exp(-((down + 0.25) ** 2) / 1.1), np.exp(-(across**2) / 1.1))
    shades = np.linspace((226, 233, 241), (247, 249, 252), 256).round().astype(int)
    packed = (shades[:, 0] << 16 | shades[:, 1] << 8 | shades[:, 2]).astype(np.uint32)
    return packed.take(pool.astype(np.uint8))


Shaded = tuple[Mesh, Array, Floats]  # a mesh, its points on the screen, and their colours
# Above this many pixels they are too small for a finer drawing of the body to show.
_FINE_UP_TO_PIXELS = 2_200_000
_BEHIND_M = 0.002  # where still and moving meshes overlap, the moving one has to win


def blank(size: tuple[int, int]) -> pygame.Surface:
    """A surface whose pixels are laid out as the rasteriser writes them."""
    return pygame.Surface(size, 0, 32, (0xFF0000, 0xFF00, 0xFF, 0))


def fineness(size: tuple[int, int]) -> int:
    """How many times larger the still parts of a picture are drawn, for smooth edges."""
    return 2 if size[0] * size[1] <= _FINE_UP_TO_PIXELS else 1


def shaded(solid: Mesh, camera: Camera) -> Shaded:
    """A mesh that no bone bends, ready to paint."""
    return solid, camera.project(solid.points_m), shade(solid, solid.normals, camera)


def pixels_of(canvas: pygame.Surface) -> Pixels:
    """A surface's pixels as a flat array. The surface is locked while that array lives."""
    return pygame.surfarray.pixels2d(canvas).T.reshape(-1)


def box_around(screen: Array, size: tuple[int, int], margin_px: int = 4) -> pygame.Rect:
    """The part of a picture that these projected points cover."""
    low, high = screen[:2].min(axis=1).astype(int), screen[:2].max(axis=1).astype(int)
    return pygame.Rect(*low, *(high - low)).inflate(2 * margin_px, 2 * margin_px).clip((0, 0), size)


def area(box: pygame.Rect) -> tuple[slice, slice]:
    """A box as an index into an array of rows."""
    return np.s_[box.top : box.bottom, box.left : box.right]


def posed(arm: Mesh, frames: Array, camera: Camera) -> Shaded:
    """The arm with its bones at `frames`, ready to paint."""
    points, normals = mesh.bend(arm, frames)
    colours = shade(arm, normals, camera, hand_occlusion(frames, points, normals))
    return arm, camera.project(points), colours


def paint_finely(
    picture: pygame.Surface,
    depth: Keys,
    parts: Sequence[Shaded],
    camera: Camera,
) -> None:
    """Paint meshes at twice the size and shrink them, to smooth where two surfaces meet."""
    box = box_around(np.hstack([screen for _, screen, _ in parts]), camera.size)
    if not box:
        return
    fine = fineness(camera.size)
    size = (box.width * fine, box.height * fine)
    large = pygame.transform.scale(picture.subsurface(box), size)
    near = np.full(size[0] * size[1], EMPTY)
    for part, screen, colours in parts:
        screen[:2] = (screen[:2] - np.array(box.topleft)[:, None] + 0.5) * fine - 0.5
        screen[2] -= _BEHIND_M
        paint(pixels_of(large), near, size, part, screen, colours, camera.mirrored)
    picture.blit(pygame.transform.smoothscale(large, box.size), box)
    colours_now = pixels_of(picture).reshape(depth.shape)[area(box)]
    depth[area(box)] = recoloured(near.reshape(size[::-1])[::fine, ::fine], colours_now)
