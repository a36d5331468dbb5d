import io
import math
import re

import numpy as np
import pytest

from avatar.robots.profile import load_profile


def test_a_check_moves_nothing_and_names_what_is_missing(cli, rigs):
    rig = rigs("so101")
    rig.robot.place(3, 72)
    rig.robot.set(2, rig.robot.TEMPERATURE, 66)
    code, out, _ = cli("robot", rig.robot.address)
    assert code == 0 and not rig.robot.touched
    assert "72°" in out and "shoulder_lift is at 60 °C" in out
    assert "cannot show: thumb up." in out


def test_a_jog_goes_to_the_middle_and_moves_one_joint_out_and_back(cli, rigs):
    rig = rigs("so101")
    rig.robot.place(2, -10)
    code, out, _ = cli("robot", rig.robot.address, "--jog", "elbow_flexion", "--by", 4)
    assert code == 0 and "measured +4°" in out
    elbow = [angle for _, angle in rig.goals("elbow_flexion")]
    assert (min(elbow), max(elbow), elbow[-1]) == pytest.approx((0, 4, 0), abs=0.15)
    assert all(goals[2] == 0 for _, goals in rig.robot.commands if goals[3] > 0)
    for joint in ("wrist_flexion", "hand_closure"):
        assert len({angle for _, angle in rig.goals(joint)}) == 1


def test_each_jog_says_what_the_makers_model_does_and_clears_the_table(cli, rigs, body):
    rig = rigs("so101")
    rig.place([0, -100, 95, 60, 0, 0])
    code, out, _ = cli("robot", rig.robot.address, "--jog", "all", "--by", 45)
    path = np.array([list(goals.values()) for _, goals in rig.robot.commands])
    assert code == 0 and min(map(body.height_m, path[::5])) > 0
    assert "to keep clear of the table" in out
    middle = np.flatnonzero(~path.any(axis=1))[0]
    *_, jaw, tip = body.balls(path[middle])
    said = re.findall(r"Watch: (.*?)\.", out)
    for n, words in enumerate(said):
        *_, jaw_then, tip_then = body.balls(path[middle + np.abs(path[middle:, n]).argmax()])
        seen = {
            "The gripper swings to the robot's right": tip_then[1] < tip[1] - 0.05,
            "The gripper sinks": tip_then[2] < tip[2] - 0.05,
            "The gripper tips down": tip_then[2] < tip[2] - 0.05,
            "The top of the gripper rolls to the robot's left": jaw_then[1] > jaw[1] + 0.02,
            "The gripper opens": math.dist(jaw_then, tip_then) > math.dist(jaw, tip) + 0.02,
        }
        assert seen[words]
    assert len(said) == 6


def test_torque_goes_off_only_after_folding(cli, rigs):
    rig = rigs("so101")
    rig.robot.may_go_limp = True
    code, out, _ = cli("robot", rig.robot.address, "--torque-off")
    assert code == 0 and "motors off" in out and not any(map(rig.robot.holds, rig.robot.ids))
    assert [rig.robot.angle_deg(id_) for id_ in (2, 3, 4)] == pytest.approx([-100, 95, 55], abs=0.2)


def test_torque_stays_on_in_an_arm_that_cannot_fold(cli, rigs):
    rig = rigs("so101")
    rig.robot.set(3, rig.robot.LOW, 1300)
    rig.robot.set(3, rig.robot.HIGH, 2796)
    code, _, error = cli("robot", rig.robot.address, "--torque-off")
    assert code == 2 and "would fall" in error and rig.robot.holds(3)


def test_a_wrong_sign_is_corrected_in_the_saved_profile(cli, rigs, tmp_path, monkeypatch):
    rig, path = rigs("maestro"), tmp_path / "mine.toml"
    monkeypatch.setattr("sys.stdin", io.StringIO("y\nn\nn\ny\nn\nn\ny\nn\nn\n"))
    code, out, _ = cli("robot", rig.robot.address, "--interactive", "--by", 2, "--save", path)
    assert code == 0 and "Stand clear" in out
    pairs = zip(load_profile(path).servos, rig.profile.servos, strict=True)
    changed = [(new.name, new.reversed, new.sign) for new, old in pairs if new != old]
    assert changed == [("elbow", False, 1), ("gripper", False, 1)]
    assert cli("robot", rig.robot.address, "--save", path)[0] == 2


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--jog", "elbo"], "Did you mean"),
        (["--by", "nan"], "1 to 45"),
        (["--torque-off"], "Support the arm"),
        (["--by", "90"], "1 to 45"),
    ],
)
def test_a_mistake_moves_nothing(cli, rigs, flags, message):
    rig = rigs("maestro")
    code, _, error = cli("robot", rig.robot.address, *flags)
    assert code == 2 and message in error and not rig.robot.touched
