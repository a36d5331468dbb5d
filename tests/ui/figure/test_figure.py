from itertools import combinations

import numpy as np
import pygame
import pytest

from avatar.arm import kinematics
from avatar.arm.appearance import USUAL
from avatar.arm.electrodes import sites_for
from avatar.arm.joints import HIGH, LOW, REST_POSE
from avatar.arm.motions import find_motions, load_motion_set, motion_sets, single_motions
from avatar.ui.render import body, mesh
from avatar.ui.render.camera import Camera, frame_poses, paths
from avatar.ui.render.figure import Figure
from avatar.ui.toolkit.theme import TEAL

SIZE = (320, 240)
RECT = pygame.Rect((0, 0), SIZE)


def poses_of(name):
    return [motion.pose for motion in load_motion_set(name).motions]


def picture(figure, pose, size=SIZE, **options):
    surface = pygame.Surface(size)
    figure.draw(surface, surface.get_rect(), pose, **options)
    return pygame.surfarray.array3d(surface).astype(int)


def differing(one, other):
    return int((np.abs(one - other).max(axis=2) > 40).sum())


def test_the_meshes_were_sculpted_on_the_present_skeleton():
    for name in ("near_arm", "far_arm"):
        for pose in (REST_POSE, LOW, HIGH):
            frames = kinematics.bone_frames(pose)
            points, _ = mesh.bend(mesh.load(name), frames)
            for tip in kinematics.fingertips(frames):
                assert np.linalg.norm(points.T - tip, axis=1).min() < 0.007


def test_no_pose_or_arrow_of_any_set_leaves_the_picture():
    hand_and_forearm = body.split_at_elbow(USUAL)[1]
    sets = [*map(poses_of, motion_sets()), *([motion.pose] for motion in single_motions())]
    for poses in sets:
        shot = frame_poses(poses)
        cameras = [Camera(shot, size, False) for size in ((1280, 500), (400, 700))]
        for pose in (REST_POSE, *poses):
            skin, _ = mesh.bend(hand_and_forearm, kinematics.bone_frames(pose))
            points = np.hstack([skin, *paths(pose)])
            for camera in cameras:
                x, y, _ = camera.project(points)
                assert min(x.min(), y.min(), camera.size[0] - x.max(), camera.size[1] - y.max()) > 4


@pytest.mark.parametrize("group", [slice(0, 6), slice(6, None)])
def test_any_two_poses_look_different_as_arms_and_as_ghosts(group):
    motions = single_motions()[group]
    figure = Figure("right", [motion.pose for motion in motions])
    for draw in (lambda p: picture(figure, p), lambda p: picture(figure, REST_POSE, ghost=p)):
        pictures = {motion.name: draw(motion.pose) for motion in motions}
        for one, other in combinations(pictures, 2):
            assert differing(pictures[one], pictures[other]) > 100, (one, other)


def test_opposite_turns_get_opposite_arrows():
    (down,), (up,) = (paths(m.pose) for m in find_motions(["pronation", "supination"]))
    assert down[1, -1] < down[1, 0]
    assert up == pytest.approx(down[:, ::-1])


@pytest.mark.parametrize("name", ["antuvan", "masoumdoost"])
def test_earlier_frames_leave_no_trace(name):
    poses = poses_of(name)
    used = Figure("right", poses)
    for pose, ghost in zip(poses, reversed(poses), strict=True):
        picture(used, pose, ghost=ghost)
    assert (picture(used, poses[0]) == picture(Figure("right", poses), poses[0])).all()


def test_the_left_arm_is_the_mirror_image():
    poses = poses_of("antuvan")
    left, right = (picture(Figure(side, poses), poses[2]) for side in ("left", "right"))
    assert differing(left, right) > 2000
    assert differing(np.roll(left[::-1], 1, axis=0), right) < 100


@pytest.mark.parametrize("side", ["left", "right"])
def test_the_hand_is_where_hand_at_says(side):
    poses = poses_of("antuvan")
    figure, surface, rect = Figure(side, poses), pygame.Surface((500, 500)), (60, 90, 400, 400)
    for pose in poses:
        figure.draw(surface, rect, pose)
        red, green, blue, _ = surface.get_at(figure.hand_at(rect, pose))
        assert red > green + 20 > blue + 20
    painted = pygame.surfarray.array3d(surface).any(axis=2)
    assert painted[60:460, 90:490].all()
    assert painted.sum() == 400 * 400


def test_outlines_are_smooth():
    column = picture(Figure("right", poses_of("masoumdoost")), REST_POSE, (640, 480))[300:460]
    blue = column[..., 2]
    first = (blue < 235).argmax(axis=1)
    # Along a slanting edge the first pixel is covered by every share from none to all.
    shades = blue[np.arange(len(first)), first]
    assert len(set(shades // 12)) >= 8


def test_a_close_view_still_follows_an_elbow_that_moves():
    figure = Figure("right", poses_of("masoumdoost"))
    rest = picture(figure, REST_POSE)
    bent = picture(figure, find_motions(["elbow flexion"])[0].pose)
    assert (
        bent == picture(Figure("right", poses_of("masoumdoost")), single_motions()[0].pose)
    ).all()
    assert differing(rest, bent) > 3000


def test_the_arrow_goes_once_the_target_is_reached():
    pose = find_motions(["pronation"])[0].pose
    figure = Figure("right", [pose])
    before, after = (picture(figure, pose, ghost=pose, reached=done) for done in (False, True))
    assert (before == TEAL).all(axis=2).sum() > 100 > 20 * (after == TEAL).all(axis=2).sum()


@pytest.mark.parametrize("size", [(0, 0), (2, 2), (7, 300), (300, 7), (451, 403)])
def test_any_size_and_any_pose_within_the_limits_draws(size):
    figure, surface = Figure("left", []), pygame.Surface((460, 410))
    for pose, ghost in ((LOW, HIGH), (HIGH, LOW), (REST_POSE, REST_POSE)):
        figure.draw(surface, pygame.Rect((0, 0), size), pose, ghost)
    assert pygame.surfarray.array3d(surface).any(axis=2).sum() == size[0] * size[1]


@pytest.mark.parametrize(("name", "count"), [("antuvan", 7), ("masoumdoost", 8), ("grips", 64)])
def test_more_electrodes_show_as_more_markers(name, count):
    motions, figure = load_motion_set(name).motions, Figure("right", [])
    one, many = (picture(figure, REST_POSE, electrodes=sites_for(motions, n)) for n in (1, count))
    assert (many == TEAL).all(axis=2).sum() > 2 * (one == TEAL).all(axis=2).sum() > 0
