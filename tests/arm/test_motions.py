import numpy as np
import pytest

from avatar.arm.joints import NAMES
from avatar.arm.motions import (
    Repertoire,
    canonical_name,
    find_motions,
    load_motion_set,
    motion_sets,
)
from avatar.arm.steering import Axis, Steering
from avatar.base.files import data_folder
from decoders import Decision, InputError


@pytest.mark.parametrize(
    ("spelling", "name"),
    [
        ("Flex Hand", "wrist flexion"),
        ("wrist_flexion", "wrist flexion"),
        ("OpenHand", "hand open"),
        ("No Motion", "rest"),
        ("Close Hand+Pronation", "hand close + pronation"),
        ("Shrug", "Shrug"),
    ],
)
def test_usual_spellings(spelling, name):
    assert canonical_name(spelling) == name


def test_the_papers_sets():
    sizes = {name: len(load_motion_set(name).motions) for name in motion_sets()}
    assert (sizes["antuvan"], sizes["masoumdoost"], sizes["khadivi"]) == (5, 6, 4)


def test_every_public_motion_has_its_own_pose(data):
    for file in data.glob("emg/*/s01/test.npz"):
        with np.load(file) as recording:
            names = recording["motions"].tolist()
        if file.parts[-3] == "shoulder":  # the arm has no joint that lifts the shoulder
            with pytest.raises(InputError, match="'shoulder shrug' has no pose"):
                find_motions(names)
            names.remove("shoulder shrug")
        motions = find_motions(names)
        assert len({motion.pose.tobytes() for motion in motions}) == len(motions)


def test_a_users_own_pose_is_found_and_checked():
    with pytest.raises(InputError, match="'wave' has no pose"):
        find_motions(["wave"])
    file = data_folder() / "motions" / "mine.toml"
    file.parent.mkdir()
    file.write_text("[poses.wave]\nangles = { shoulder_abduction = 100 }")
    assert find_motions(["Wave"])[0].pose[NAMES.index("shoulder_abduction")] == 100
    file.write_text("[poses.wave]\nangles = { shoulder_abduction = 300 }")
    with pytest.raises(InputError, match="0 to 120"):
        load_motion_set("mine")
    file.write_text("[poses.wave]\nangles = { elbow_flexon = 30 }")
    with pytest.raises(InputError, match="Did you mean 'elbow_flexion'"):
        load_motion_set("mine")


def steering(ramp_s):
    motions = find_motions(["wrist flexion", "wrist extension", "pronation", "supination"])
    return Steering([Axis(*pair) for pair in Repertoire(motions).pairs()], 100, ramp_s, True)


def test_the_ramp_rises_by_one_and_falls_by_two():
    arm, moved = steering(ramp_s=0.4), []
    for motion in ["pronation"] * 5 + ["rest", "pronation"]:
        arm.step(Decision(0, motion, 1, effort=1), 0.1)
        moved.append(arm.position_deg[1])
    assert moved == pytest.approx([2.5, 7.5, 15, 25, 35, 35, 42.5])


def test_each_part_of_a_combined_motion_has_its_own_speed():
    parts = (("wrist extension", 0.5), ("pronation", 3.0))
    pose = steering(ramp_s=0).step(Decision(0, "wrist extension + pronation", 1, 1, parts), 0.1)
    assert pose[[NAMES.index("wrist_flexion"), NAMES.index("forearm_pronation")]].tolist() == [
        -5,
        10,
    ]
