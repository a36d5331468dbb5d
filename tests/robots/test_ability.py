"""The Ability Hand: its timeout, its fingers, and the maker's own package beside ours."""

import importlib
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from avatar.robots import RobotStatus
from avatar.robots.drivers import ability
from tests.robots.rig import pose, pose_of, until, wait


@pytest.fixture
def hand(rigs):
    return rigs("ability")


@pytest.fixture
def maker(monkeypatch, tmp_path):
    """The package writes a config.py into the working folder, and puts that on the path."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path])
    monkeypatch.setitem(sys.modules, "config", SimpleNamespace(write_log=False))
    pytest.importorskip("ah_wrapper")
    names = ("ah_api", "ah_serial_client")
    return SimpleNamespace(**{n: importlib.import_module(f"ah_wrapper.{n}") for n in names})


@pytest.mark.parametrize(
    ("joint", "id_", "angle"),
    [
        *[(f"{n}_flexion", i + 1, 47) for i, n in enumerate(("index", "middle", "ring", "little"))],
        ("thumb_flexion", 5, 39),
        ("thumb_opposition", 6, -50),
    ],
)
def test_each_digit_has_its_own_motor(hand, joint, id_, angle):
    expected = hand.robot.angles_deg | {id_: angle}
    hand.pose = pose(**{joint: 20})
    hand.arm()
    hand.settle()
    assert hand.robot.angles_deg == pytest.approx(expected, abs=0.05)


def test_a_stopped_hand_is_kept_from_timing_out(hand):
    hand.pose = pose_of("pointer")
    hand.arm()
    hand.settle()
    hand.mirror.stop("Enough.")
    held = dict(hand.robot.angles_deg)
    hand.robot.drop_replies = 3
    wait(2)
    assert hand.robot.angles_deg == pytest.approx(held, abs=0.01) and held[2] > 80 > 10 > held[1]
    assert np.diff([at for at, _ in hand.robot.commands]).max() < 0.15


def test_after_a_timeout_it_is_stopped_and_not_thrown_back(hand):
    mirror = hand.arm()
    hand.simulation.now_s += 0.35  # the computer was held up
    count = len(hand.robot.commands)
    assert "its own control" in hand.becomes("stopped").why.plain
    wait(0.5)
    assert len(hand.robot.commands) == count
    hand.arm()
    assert hand.goals("index_flexion", count)[0][1] == 0 and mirror.status == RobotStatus("armed")


def test_a_firm_grasp_is_gentle_is_no_fault_and_can_be_opened_after_a_stop(hand):
    hand.robot.obstacles[1], hand.pose = 45, pose_of("hand close")
    mirror = hand.arm()
    wait(2)
    assert mirror.status == RobotStatus("armed") and hand.robot.limited == 0b1
    assert hand.goals("index_flexion")[-1][1] == pytest.approx(45 + 12, abs=0.05)
    mirror.stop("Enough.")
    hand.pose = pose_of("hand open")
    hand.arm()
    until(lambda: hand.angle("index_flexion") < 10)


def test_our_commands_are_the_makers(maker):
    assert ability.frame(0xA2) == bytes(maker.ah_api.create_misc_msg(0xA2))
    for steps in np.random.default_rng(0).choice(
        [0x7E, 0x7D, 0x207E, 0x5D7D, -0x82, 9000], (30, 6)
    ):
        angles = [(n + np.sign(n) / 2) * 150 / 32767 for n in steps.tolist()]
        theirs = maker.ah_api.create_pos_msg(2, angles)
        assert ability.frame(0x12, steps.astype("<i2").tobytes()) == bytes(theirs)


def test_the_makers_client_drives_the_emulator(maker, real_rigs):
    robot = real_rigs("ability").robot
    # Its port and baud rate are given, so that it does not search for a hand.
    client = maker.ah_serial_client.AHSerialClient(
        port=str(robot.port), baud_rate=460800, reply_mode=2, rate_hz=100
    )
    try:
        wanted = [10.0, 20.0, 30.0, 0x7E * 150 / 32767, 50.0, -60.0]
        client.set_position(wanted)
        until(lambda: client.hand.get_position() == pytest.approx(wanted, abs=0.01))
        assert list(robot.angles_deg.values()) == pytest.approx(wanted, abs=0.01)
        robot.obstacles[2] = 5
        until(lambda: client.hand.get_hot_cold() == 0b10)
    finally:
        client.close()
