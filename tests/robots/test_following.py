"""The gripper goes the avatar's way, and the guard keeps the arm clear, in the maker's model."""

import math

import numpy as np
import pytest

from avatar.arm.joints import HIGH, LOW, REST_POSE
from avatar.arm.kinematics import bone_frames, point_on
from avatar.arm.motions import find_motions, load_motion_set, motion_sets, single_motions
from avatar.robots.guard import Guard, Limits, Route
from avatar.robots.mapping import JointMap, shortcomings
from avatar.robots.profile import load_profile

SIDES = ("right", "left")


@pytest.fixture
def so101():
    """The default profile on an arm whose gripper was calibrated to 55° each way."""
    profile = load_profile("so101")
    ranges_deg = [(servo.min_deg, servo.max_deg) for servo in profile.servos[:5]]
    return JointMap(profile, [*ranges_deg, (-55, 55)])


def shipped():
    in_sets = [motion for name in motion_sets() for motion in load_motion_set(name).motions]
    return list({motion.name: motion for motion in [*single_motions(), *in_sets]}.values())


def on_avatar(pose, side, bone, local_m):
    """A point of the avatar on the model's axes: forward, left and up."""
    left, up, forward = point_on(bone_frames(pose), bone, local_m)
    return np.array([forward, left if side == "right" else -left, up])


def test_the_profiles_links_are_those_of_the_model(so101, body):
    for angles in np.random.default_rng(0).uniform(-90, 90, (20, 6)):
        left, up, forward = so101.linkage.tip_mm(angles)
        # The base's axis is 38.8 mm in front of the model's origin.
        assert 1000 * body.balls(angles)[-1] == pytest.approx([forward + 38.8, left, up], abs=14)
        angles[4] = 0  # the tip is 8 mm off the axis that it rolls about
        assert 1000 * body.balls(angles)[-1] == pytest.approx([forward + 38.8, left, up], abs=1.5)


@pytest.mark.parametrize("side", SIDES)
def test_the_gripper_goes_the_way_of_the_avatars_hand(so101, body, side):
    rest, checked = body.balls(so101(REST_POSE, side))[-1], 0
    for motion in shipped():
        knuckles = [on_avatar(p, side, "hand", (0, -0.09, 0)) for p in (REST_POSE, motion.pose)]
        wanted, went = np.diff(knuckles, axis=0)[0], body.balls(so101(motion.pose, side))[-1] - rest
        if np.linalg.norm(wanted) > 0.02:
            assert went @ wanted > 0.95 * np.linalg.norm(went) * np.linalg.norm(wanted), motion.name
            assert np.linalg.norm(went) > 0.04, motion.name
            checked += 1
    assert checked >= 14


@pytest.mark.parametrize("side", SIDES)
@pytest.mark.parametrize("name", ["pronation", "supination"])
def test_the_moving_jaw_rolls_as_the_thumb_does(so101, body, side, name):
    pose = find_motions([name])[0].pose
    thumb = on_avatar(pose, side, "hand", (0, 0, 1)) - on_avatar(pose, side, "hand", (0, 0, 0))
    *_, jaw, tip = body.balls(so101(pose, side))
    assert (jaw - tip)[1] * thumb[1] > 0.02


@pytest.mark.parametrize(
    "name", ["hand close", "pinch grip", "chuck grip", "fine grip", "side grip"]
)
def test_a_grip_shuts_the_gripper_without_opening_it_first(so101, name):
    pose = find_motions([name])[0].pose
    path = [so101(REST_POSE + share * (pose - REST_POSE))[5] for share in np.linspace(0, 1, 21)]
    assert path[-1] == -55 and np.diff(path).max() < 1
    assert so101(find_motions(["hand open"])[0].pose)[5] > 50


@pytest.mark.parametrize("kind", ["so101", "dynamixel", "maestro", "ssc32", "firmata"])
@pytest.mark.parametrize("side", SIDES)
def test_an_arm_says_what_its_gripper_cannot_show(kind, side):
    lost, alike = shortcomings(JointMap(load_profile(kind)), shipped(), side)
    assert lost.plain == "This robot cannot show: thumb up."
    assert "hand close" in alike.plain and "pinch grip" in alike.plain and "open" not in alike.plain


def test_a_hand_cannot_show_the_arm_and_other_software_shows_everything():
    motions = find_motions(["hand close", "pointer", "pronation", "elbow flexion + hand open"])
    (lost,) = shortcomings(JointMap(load_profile("ability")), motions, "left")
    assert lost.plain == "This robot cannot show: pronation, elbow flexion + hand open."
    assert shortcomings(JointMap(load_profile("udp")), shipped(), "left") == []


def test_a_stored_profile_is_told_what_it_lacks(rigs):
    mapping = JointMap(rigs("dynamixel").joint_by_joint().profile)
    links, lost = shortcomings(mapping, find_motions(["radial deviation", "hand close"]), "right")
    assert (links.kind, lost.plain) == ("no links", "This robot cannot show: radial deviation.")
    assert "--save" in str(links) and "--" not in links.plain


def guard_for(mapping, start_deg):
    pairs = zip(mapping.servos, mapping.ranges_deg, strict=True)
    limits = [Limits(*ends, s.speed_deg_s, s.acceleration_deg_s2) for s, ends in pairs]
    return Guard(limits, start_deg, 0.05, 0.0)


def test_no_target_brings_the_arm_near_the_table_or_its_base(so101, body):
    random, (low, high) = np.random.default_rng(1), np.transpose(so101.ranges_deg)
    guard, lowest, nearest = guard_for(so101, [0] * 6), math.inf, math.inf
    for step in range(1500):
        if step % 50 == 0:
            target = random.uniform(low, high) + np.array([0, 0, 60, 40, 0, 0])
        angles = guard.step(target, step * 0.05, shortfall=so101.linkage.shortfall_mm)
        lowest = min(lowest, body.height_m(angles))
        for x, y, z in body.balls(angles)[2:]:
            nearest = min(nearest, math.hypot(x - 0.0388, y) if z < 0.117 else math.inf)
    assert 0.012 < lowest < 0.035 and nearest > 0.06


def test_it_parks_and_unfolds_from_anywhere_without_touching(so101, body):
    random = np.random.default_rng(2)
    starts = [so101(random.uniform(LOW, HIGH)) for _ in range(6)]
    starts += [[10, -103, 97, 68, 0, 0], [0, 15, 15, 30, 0, 0], [0, -100, -70, -80, 0, 0]]
    for angles in starts:
        guard, route = guard_for(so101, angles), Route(so101, angles)
        floor, clock = min(body.height_m(angles), 0.0), iter(np.arange(0.05, 30, 0.05))
        while not route.ends_at(angles):
            angles = guard.step(route.target_deg(angles), next(clock), True, route.shortfall_mm)
            assert body.height_m(angles) >= floor
        assert angles[1:4] == pytest.approx([-100, 95, 55], abs=0.1)
        while angles != pytest.approx(rest := so101(REST_POSE), abs=0.1):
            angles = guard.step(rest, next(clock), shortfall=so101.linkage.shortfall_mm)


def test_the_wrist_gives_way_where_the_arm_cannot_fold_fully(so101, body):
    so101.ranges_deg[1] = (-88, 45)
    assert body.height_m([0, -88, 95, 55, 0, 0]) < 0.001
    parked = Route(so101, [0, -88, 95, 47, 0, 0]).target_deg([0] * 6)
    assert parked[1:3] == [-88, 95] and 0 < body.height_m(parked) < 0.012
