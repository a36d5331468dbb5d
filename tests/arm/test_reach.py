import numpy as np
import pytest

from avatar.arm import grasps
from avatar.arm.grasps import CHUCK, GRIPS, KINDS, POWER
from avatar.arm.joints import HIGH, LOW, REST_POSE
from avatar.arm.kinematics import BONE, bone_frames, fingertips, point_on
from avatar.tasks.tabletop import world
from avatar.tasks.tabletop.reaching import Reach, arm_angles, thing_frame

CAFE = [(place, 0) for place in (world.PICK, *world.TRAY)]
BOX = [(place, 0) for place in (*world.BOX_FROM, *world.BOX_TO)]
PLACES = dict.fromkeys(KINDS, CAFE) | {
    "block": BOX + CAFE,
    "egg": BOX + CAFE,
    "jug": [*CAFE, (world.POUR_FROM, 70)],
    "pin": [(p, 0) for p in world.PINS_LEVEL] + [(p, -90) for p in world.PINS_UPRIGHT],
}


def test_inverse_kinematics_undoes_the_forward():
    rng = np.random.default_rng(1)
    for _ in range(100):
        pose = REST_POSE.copy()
        pose[:6] = rng.uniform((-20, 0, 15, -85, -80, -40), (80, 60, 120, 85, 80, 30))
        assert arm_angles(bone_frames(pose)[BONE["hand"]]) == pytest.approx(pose[:6], abs=1e-6)


@pytest.mark.parametrize("name", KINDS)
def test_a_held_thing_is_at_its_place_in_every_grip(name):
    kind, misses = KINDS[name], {}
    for grip in GRIPS:
        for place, turn_deg in PLACES[name]:
            pose = Reach(place, name).step(1, grip, 0, kind.turn_deg + turn_deg, around=True)
            pose = bone_frames(pose)[BONE["hand"]] @ np.linalg.inv(grasps.seat(grip, kind).hand())
            off_mm = 1000 * np.linalg.norm((pose - thing_frame(place, kind, turn_deg))[:3, 3])
            if off_mm > 6:
                misses[grip, place] = round(off_mm)
    assert not misses


def test_the_gap_between_the_fingers_is_the_opening():
    for opening_mm in (0, 25, 50, 75, 100):
        pose = np.append(REST_POSE[:6], grasps.hand_angles(POWER, opening_mm))
        frames = bone_frames(pose)
        thumb, index = (
            point_on(frames, "thumb_2", (0, -0.02, 0)),
            point_on(frames, "index_2", (0, -0.015, 0)),
        )
        assert 1000 * np.linalg.norm(thumb - index) - 16 == pytest.approx(opening_mm, abs=10)


def test_a_move_is_smooth_clears_the_partition_and_can_be_redirected():
    reach, poses, points = Reach(world.BOX_FROM[0]), [], []
    reach.go(world.BOX_TO[0], "block", 1.0, world.BOX_OVER_M)
    for step in range(170):
        if step == 80:
            reach.go(world.PICK, "can", 0.85)
        poses.append(reach.step(0.01, CHUCK, 70))
        points.append(reach.point)
    assert reach.arrived and reach.point == pytest.approx(world.PICK)
    assert np.abs(np.diff(poses, axis=0)).max() < 3
    assert np.abs(np.diff(points, 2, axis=0)).max() < 0.001
    over = min(points[:80], key=lambda point: abs(point[0] - world.PARTITION_X))
    assert over[1] > world.TABLE_Y + world.PARTITION_M


def test_no_turn_or_elbow_puts_the_fingers_through_the_table():
    rng = np.random.default_rng(2)
    for _ in range(150):
        name, grip = rng.choice(["egg", "block", "can"]), rng.choice(GRIPS)
        opening_mm, turn_deg, elbow_deg = rng.uniform((0, -90, 10), (100, 90, 140))
        elbow_deg = elbow_deg if rng.random() < 0.5 else None
        pose = Reach(world.PICK, name).step(1, grip, opening_mm, turn_deg, elbow_deg)
        assert ((pose >= LOW) & (pose <= HIGH)).all()
        assert fingertips(bone_frames(pose))[:, 1].min() > world.TABLE_Y - 0.012
