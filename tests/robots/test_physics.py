"""Servos with lag and load, and the maker's model of the SO-101 with its weight on a table."""

import numpy as np
import pytest
from msgspec.structs import replace

from avatar.arm.joints import HIGH, LOW, REST_POSE
from avatar.robots import RobotStatus
from tests.robots.rig import pose, pose_of, until, wait

FOLDED = [0, -100, 95, 55, 0, 0]


def block(rig, id_):
    """Wall a joint in where it stands. Gives the seconds from its meeting the wall to the stop."""
    mechanics = rig.robot.mechanics
    angle = mechanics.angles_deg[id_ - 1]
    mechanics.walls[id_ - 1], mechanics.touched_s = (angle - 1, angle + 1), None
    status = rig.becomes("stopped")
    assert (
        status.troubled
        and status.why.kind == "blocked"
        and rig.profile.servos[id_ - 1].name in status.why.plain
    )
    assert "torque_percent" in str(status.why) and "torque_percent" not in status.why.plain
    return rig.simulation.now_s - mechanics.touched_s


@pytest.mark.parametrize("kind", ["so101", "dynamixel"])
@pytest.mark.parametrize("speed_deg_s", [20, 60, 200])
@pytest.mark.parametrize("tells_load", [True, False])
def test_a_blocked_joint_stops_it_in_half_a_second(rigs, kind, speed_deg_s, tells_load):
    rig = rigs(kind).joint_by_joint()
    mechanics = rig.give_weight()
    if not tells_load:
        rig.robot.encode_load = lambda _: 0
    rig.open(speed_deg_s=speed_deg_s)
    rig.arm()
    rig.pose = pose(elbow_flexion=60)
    assert block(rig, 3) < 0.5
    wait(0.3)
    assert abs(mechanics.loads[2]) < 0.03


@pytest.mark.parametrize("id_", [1, 2, 3, 4])
@pytest.mark.parametrize("motion", ["shoulder abduction", "elbow extension"])
def test_it_does_so_with_and_against_its_weight(rigs, body, id_, motion):
    rig = rigs("so101")
    rig.give_weight(body)
    rig.at_rest().arm()
    wait(0.2)
    rig.pose = pose_of(motion if id_ > 1 else "wrist flexion")
    assert block(rig, id_) < 0.5


@pytest.mark.parametrize(("friction_nm", "latency_s"), [(0.052, 0.001), (0.25, 0.016)])
def test_wild_free_movement_neither_stops_it_nor_touches_the_table(
    rigs, body, friction_nm, latency_s
):
    rig, random = rigs("so101"), np.random.default_rng(3)
    mechanics, rig.simulation.latency_s = rig.give_weight(body), latency_s
    mechanics.friction_nm = friction_nm
    mirror = rig.at_rest().arm()
    wait(0.2)
    for name in ("shoulder protraction", "elbow extension"):
        rig.pose = pose_of(name)
        wait(2)
    for _ in range(12):
        rig.pose = random.uniform(LOW, HIGH)
        wait(random.uniform(0.05, 0.8))
    assert mirror.status == RobotStatus("armed") and mechanics.most_table_n == 0


def test_a_gripper_that_holds_something_is_no_fault_and_presses_gently(rigs):
    rig = rigs("so101")
    mechanics = rig.give_weight()
    mechanics.walls[5] = (-30, 55)
    rig.pose = pose_of("hand close")
    mirror = rig.at_rest().arm()
    wait(4)
    assert mirror.status == RobotStatus("armed") and not rig.robot.overloaded
    assert (mechanics.angles_deg[5], mechanics.loads[5]) == (-30, -0.23)
    rig.robot.set(6, rig.robot.OVERLOAD, 20)  # the emulator does trip, below the cap
    assert "gripper is overloaded" in rig.becomes("stopped").why.plain


def test_a_gripper_that_was_left_overloaded_can_be_opened(rigs):
    rig = rigs("so101")
    rig.robot.overload(6)
    rig.pose = pose_of("hand open")
    rig.arm()
    until(lambda: rig.robot.angle_deg(6) > 30)


def test_stopping_and_arming_again_does_not_walk_the_arm_down(rigs, body):
    rig = rigs("so101")
    mechanics = rig.give_weight(body)
    mirror = rig.at_rest().arm()
    mirror.hold(True)
    wait(0.5)
    before = list(mechanics.angles_deg)
    for _ in range(3):
        mirror.stop("Again.")
        wait(0.2)
        rig.arm()
    assert mechanics.angles_deg == pytest.approx(before, abs=0.1)


def test_it_unfolds_follows_folds_and_does_not_fall_without_torque(rigs, body):
    rig = rigs("so101")
    mechanics = rig.give_weight(body)
    rig.place(FOLDED)
    wait(0.5)
    mirror = rig.arm()
    wait(1)
    mechanics.most_table_n = 0
    rig.pose = pose_of("shoulder retraction")
    rig.settle()
    assert mirror.commanded_deg == pytest.approx(mirror.mapping(rig.pose), abs=0.1)
    assert not mirror.can_release and mechanics.most_table_n == 0
    while mirror.park():
        wait(0.02)
    wait(0.3)
    assert mirror.status.why.kind == "parked" and mechanics.most_table_n == 0
    assert mechanics.angles_deg == pytest.approx(FOLDED, abs=2)

    before, rig.robot.may_go_limp = body.balls(mechanics.angles_deg), True
    mirror.release()
    wait(2)
    assert mirror.status.why.kind == "released" and not rig.robot.holds(2)
    assert (before - body.balls(mechanics.angles_deg))[:, 2].max() < 0.015


def test_torque_stays_on_in_a_stretched_arm(rigs):
    rig = rigs("so101")
    mirror = rig.arm()
    mirror.stop("Here.")
    mirror.release()
    wait(0.3)
    assert not mirror.status.troubled and mirror.status.why.plain == "Here." and rig.robot.holds(2)


@pytest.mark.parametrize("ids", [range(1, 7), [3, 4]])
def test_an_so101_profile_without_link_lengths_keeps_off_the_table(rigs, body, ids):
    rig = rigs("so101").joint_by_joint()
    rig.profile = replace(rig.profile, servos=[s for s in rig.profile.servos if s.id in ids])
    mechanics = rig.give_weight(body)
    rig.robot.place(1, 25)
    rig.pose = pose(shoulder_flexion=25, elbow_flexion=45, wrist_flexion=45)
    mirror = rig.arm()
    wait(3)
    assert mechanics.most_table_n == 0 and body.height_m(mechanics.angles_deg) < 0.04
    rig.pose = REST_POSE
    until(lambda: abs(rig.angle("elbow_flexion")) < 2)
    assert mirror.status == RobotStatus("armed")
    assert rig.robot.angle_deg(1) == pytest.approx(0 if 1 in ids else 25, abs=1)
