from pathlib import Path

import pytest

from avatar.arm.joints import HIGH, NAMES, REST_POSE
from avatar.arm.motions import find_motions
from avatar.robots import ROBOTS
from avatar.robots.mapping import JointMap
from avatar.robots.profile import load_profile
from decoders.errors import InputError

SAMPLE = Path(__file__).parents[1] / "formats" / "robot-profile-1.toml"
SAMPLE_2 = SAMPLE.with_name("robot-profile-2.toml")


def pose_of(motion):
    return find_motions([motion])[0].pose


def test_version_1_opens_and_maps():
    profile = load_profile(SAMPLE)
    to_servos = JointMap(profile)
    assert to_servos(REST_POSE) == [10, 0, 3]
    bent = REST_POSE.copy()
    bent[NAMES.index("elbow_flexion")] += 40
    bent[NAMES.index("ring_flexion")] += 50
    assert to_servos(bent) == pytest.approx([-10, 10, 3])
    assert to_servos(bent, "left") == to_servos(bent)
    assert to_servos(HIGH)[1] == 35.5
    assert [(s.starts_at_deg, s.parks_at_deg) for s in profile.servos] == [(5, -20), (0, 0), (3, 3)]
    assert "wrist_flexion" in profile.missing_joints
    assert not {"elbow_flexion", "ring_flexion"} & set(profile.missing_joints)


@pytest.mark.parametrize("name", [*ROBOTS, SAMPLE, SAMPLE_2])
def test_a_written_profile_reads_back_the_same(name, tmp_path):
    profile = load_profile(name)
    (tmp_path / "copy.toml").write_text(profile.as_toml(), encoding="utf-8")
    assert load_profile(tmp_path / "copy.toml") == profile


def test_version_2_opens_and_maps():
    to_servos = JointMap(load_profile(SAMPLE_2))
    assert to_servos(REST_POSE)[:5] == pytest.approx([0] * 5, abs=1e-6)
    assert [to_servos(pose_of("pronation"), side)[4] for side in ("right", "left")] == [40, -40]
    assert [to_servos(pose_of(name))[5] for name in ("hand close", "hand open")] == pytest.approx(
        [30, -10], abs=0.5
    )
    # The avatar's wrist goes 267 mm forward and 182 mm up, and the profile's scale is 0.2.
    _, up, forward = to_servos.linkage.tip_mm(to_servos(pose_of("shoulder protraction")))
    assert (forward - 250, up - 220) == pytest.approx((53, 36), abs=3)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('part = "wrist"', 'part = "elbow"', "one servo of each part"),
        ('part = "wrist"', 'part = "hand"', "not a known choice"),
        ('"base"\njoint = "hand_position"', '"base"', "all four parts"),
        ("reversed = true", "sign = -1", "set reversed = true"),
        ("[150, 0]", "[0.15, 0]", "in millimetres"),
        ("[150, 0]", "[nan, 0]", "forearm_mm"),
        ("[150, 0]", "150", "forearm_mm"),
        ("torque_percent = 70", "torque_percent = 0", "torque_percent"),
    ],
)
def test_a_mistake_in_an_arm_is_named(tmp_path, old, new, message):
    path = tmp_path / "arm.toml"
    path.write_text(SAMPLE_2.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=message):
        load_profile(path)


@pytest.mark.parametrize("kind", [kind for kind in ROBOTS if kind != "ability"])
def test_default_profiles_move_shoulder_to_hand(kind):
    missing = set(load_profile(kind).missing_joints)
    assert missing <= {"finger_spread"}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"elbow_flexion"', '"elbow_flexon"', "Did you mean 'elbow_flexion'"),
        ("sign = -1", "sign = 0", r"line 8 \(sign\)"),
        ("speed_deg_s = 30", "speed_deg_s = 0", "speed_deg_s"),
        ("speed_deg_s = 30", "speed_deg_s = inf", "finite"),
        ("speed_deg_s", "sped_deg_s", "Did you mean 'speed_deg_s'"),
        ("max_deg = 40", "max_deg = -40", "less than its max_deg"),
        ("max_deg = 40\n", "", "max_deg"),
        ("park_deg = -20", "park_deg = -31", "park_deg of elbow"),
        ("id = 4", "id = 2", "two servos have the id 2"),
        ('"claw"', '"elbow"', "two servos have the name elbow"),
        ("version = 1", "version = 3", "newer myoavatar"),
    ],
)
def test_a_mistake_is_named(tmp_path, old, new, message):
    path = tmp_path / "arm.toml"
    path.write_text(SAMPLE.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=message):
        load_profile(path)
