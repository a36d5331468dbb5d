import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from avatar.arm.joints import HIGH, LOW, NAMES, REST_POSE
from avatar.arm.motions import find_motions, single_motions
from avatar.arm.trajectory import Trajectory

FLEXED, EXTENDED = (motion.pose for motion in find_motions(["elbow flexion", "elbow extension"]))
ELBOW = NAMES.index("elbow_flexion")


def elbow_deg(goals):
    path = Trajectory(1.5)
    return np.array([path.follow(goal, step / 100)[ELBOW] for step, goal in enumerate(goals)])


def test_a_move_is_the_closed_form_quintic():
    t = np.minimum(np.arange(200) / 150, 1)
    expected = 90 + 55 * (10 * t**3 - 15 * t**4 + 6 * t**5)
    assert elbow_deg([FLEXED] * 200) == pytest.approx(expected, abs=0.0051)


def test_a_replan_keeps_position_velocity_and_acceleration():
    path = Trajectory(1.5)
    path.follow(FLEXED, 0)
    before = path.state(0.5)
    path.follow(EXTENDED, 0.5)
    assert before[1][ELBOW] == pytest.approx(55 / 1.5 * 30 * (1 / 3) ** 2 * (2 / 3) ** 2)
    assert np.array(path.state(0.5)) == pytest.approx(np.array(before))
    assert (path.follow(EXTENDED, 3) == EXTENDED).all()


@pytest.mark.parametrize("stray", [REST_POSE, EXTENDED])
@pytest.mark.parametrize("step", range(3, 180, 11))
def test_one_wrong_decision_neither_stalls_nor_restarts_the_move(step, stray):
    goals = [FLEXED] * 200
    clean = elbow_deg(goals)
    goals[step] = stray
    assert np.abs(elbow_deg(goals) - clean).max() < 1.5


@given(st.lists(st.tuples(st.sampled_from(single_motions()), st.integers(1, 80)), max_size=15))
def test_any_decisions_stay_within_limits_and_never_jump(script):
    path, before = Trajectory(1.5), REST_POSE
    for step, goal in enumerate(motion.pose for motion, count in script for _ in range(count)):
        pose = path.follow(goal, step / 100)
        assert ((pose >= LOW) & (pose <= HIGH)).all()
        assert np.abs(pose - before).max() < 3
        before = pose
