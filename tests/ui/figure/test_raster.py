import numpy as np
import pytest

from avatar.ui.render import raster

SIZE = (40, 30)


def filled(screen, colours, faces):
    depth = np.full(SIZE[0] * SIZE[1], raster.EMPTY)
    for places, keys in raster.fill(screen, colours, faces, SIZE):
        np.maximum.at(depth, places, keys)
    rgb = raster.colours_of(depth).view(np.uint8).reshape(-1, 4)[:, 2::-1]
    return depth != raster.EMPTY, rgb


@pytest.mark.parametrize("seed", range(10))
def test_triangles_match_a_pixel_by_pixel_reference(seed):
    rng = np.random.default_rng(seed)
    screen = rng.uniform((-15, -15, -0.5), (55, 45, 0.5), (12, 3)).T
    colours, faces = rng.uniform(5, 250, (3, 12)), np.arange(12).reshape(4, 3).T
    y, x = np.divmod(np.arange(SIZE[0] * SIZE[1]), SIZE[0])
    nearness, shades = [], []
    for face in faces.T:
        shares = np.linalg.solve(np.vstack([screen[:2, face], np.ones(3)]), [x, y, x * 0 + 1])
        nearness.append(np.where((shares >= 0).all(axis=0), screen[2, face] @ shares, -9))
        shades.append((colours[:, face] @ shares).T)
    expected = np.array(shades)[np.argmax(nearness, axis=0), np.arange(len(x))]
    second, first = np.sort(nearness, axis=0)[-2:]

    covered, rgb = filled(screen, colours, faces)
    assert (covered == (first > -9)).all()
    clear = covered & (first - second > 0.003)
    assert np.abs(rgb[clear] - expected[clear]).max() < 1.5


def test_triangles_that_share_an_edge_cover_each_pixel_once():
    screen = np.array([[2.3, 30.3, 30.3, 2.3], [3.41, 3.41, 20.41, 20.41], [0, 0, 0, 0]])
    batches = raster.fill(screen, np.full((3, 4), 99.0), np.array([[0, 1, 2], [0, 2, 3]]).T, SIZE)
    places = np.concatenate([places for places, _ in batches])
    assert len(places) == len(set(places)) == 28 * 17
