"""Arming, holding, stopping and closing, which are the same for every driver."""

import signal
import threading
import time

import numpy as np
import pytest

from avatar.robots import mirror as mirror_module
from avatar.robots import open_robot
from avatar.robots.drivers.feetech import Feetech
from decoders.errors import InputError
from tests.robots.rig import pose, until


@pytest.fixture
def rig(rigs):
    return rigs("so101").joint_by_joint()


@pytest.fixture
def real_rig(real_rigs):
    return real_rigs("so101").joint_by_joint()


def test_wild_poses_never_pass_the_limits_on_the_wire(rig):
    rig.open(min_deg=-3, max_deg=4, speed_deg_s=30, acceleration_deg_s2=2000)
    rig.arm()
    random = np.random.default_rng(5)
    for _ in range(4):
        rig.pose = random.choice([-1e300, 1e300], 13)
        rig.updates(10)
    angles = [angle for _, goals in rig.robot.commands for angle in goals.values()]
    assert -3.05 < min(angles) < -2.5 and 3.5 < max(angles) < 4.05
    assert np.abs(np.diff([angle for _, angle in rig.goals("elbow_flexion")])).max() < 1.6


@pytest.mark.parametrize("bad", [pose(wrist_deviation=np.nan), pose(elbow_flexion=np.inf), [1.0]])
def test_a_bad_pose_stops_it(rig, bad):
    rig.arm()
    rig.pose = bad
    assert "not a valid" in rig.becomes("stopped").why.plain
    assert rig.angle(rig.joint) == 0


def test_it_stops_when_poses_cease_and_their_return_does_not_restart_it(rig):
    mirror = rig.arm()
    rig.pose = None
    assert "stopped sending" in rig.becomes("stopped").why.plain
    rig.pose = pose(forearm_pronation=60)
    rig.falls_quiet()
    assert mirror.status.state == "stopped" and rig.angle(rig.joint) == 0


def test_holding_keeps_it_still_and_armed_without_poses(rig):
    mirror = rig.arm()
    rig.set_moving()
    mirror.hold(True)
    rig.pose = None
    rig.updates(20)
    held = rig.angle(rig.joint)
    rig.updates(15)
    assert mirror.status.state == "armed" and rig.angle(rig.joint) == held < 25
    mirror.hold(False)
    rig.set_moving()


def test_a_stop_does_not_brake_gently(rig):
    mirror = rig.open(acceleration_deg_s2=10)
    rig.arm()
    rig.set_moving()
    mirror.stop("Now.")
    count = len(rig.robot.commands)
    rig.falls_quiet()
    assert len(rig.robot.commands) <= count + 2  # one on its way, and the one that holds


def test_a_stop_right_after_arming_wins(real_rig):
    rig = real_rig
    mirror = rig.open()
    rig.pose = pose(forearm_pronation=60)
    for _ in range(50):
        mirror.arm()
        mirror.stop("No.")
    mirror.stop("A later reason.")
    rig.falls_quiet()
    assert mirror.status.why.plain == "No." and abs(rig.angle(rig.joint)) < 0.5


def test_calls_do_not_wait_for_a_stuck_driver(real_rig, monkeypatch):
    rig = real_rig
    mirror, stuck, free = rig.arm(), threading.Event(), threading.Event()
    monkeypatch.setattr(Feetech, "send", lambda *_: stuck.set() or free.wait())
    monkeypatch.setattr(mirror_module, "_CLOSE_S", 0.05)
    assert stuck.wait(20)
    mirror.follow(pose())
    mirror.hold(True)
    mirror.stop("Stuck.")
    assert mirror.drain() and mirror.status.state == "stopped"
    mirror.close(park=True)
    free.set()


def test_a_bug_in_a_driver_only_loses_the_robot(rig, monkeypatch):
    rig.arm()
    monkeypatch.setattr(Feetech, "send", lambda *_: 1 / 0)
    assert "ZeroDivisionError" in rig.becomes("lost").why.plain


def test_a_stop_cancels_an_arming_that_is_still_connecting(real_rig, monkeypatch):
    rig = real_rig
    mirror, connect, free = rig.arm(), Feetech.connect, threading.Event()
    rig.robot.unplug()
    rig.becomes("lost")
    rig.robot.start()
    count = len(rig.robot.writes)
    monkeypatch.setattr(Feetech, "connect", lambda driver: free.wait() and connect(driver))
    mirror.arm()
    until(lambda: mirror._controller.report[1].state == "armed")
    mirror.stop("Not after all.")
    before = rig.robot.received_bytes
    free.set()
    until(lambda: rig.robot.received_bytes > before + 120)
    assert mirror.status.why.plain == "Not after all." and len(rig.robot.writes) == count


def test_arming_an_unplugged_robot_leaves_it_lost(real_rig):
    rig = real_rig
    mirror = rig.arm()
    rig.robot.unplug()
    rig.becomes("lost")
    mirror.arm()
    until(lambda: "Cannot open" in mirror.status.why.plain)
    assert mirror.status.state == "lost"


@pytest.mark.parametrize(("stopped", "park"), [(True, True), (False, False)])
def test_it_parks_only_when_asked_and_armed(rig, stopped, park):
    mirror = rig.open(park_deg=15)
    rig.arm()
    if stopped:
        mirror.stop("Stopped first.")
    mirror.close(park)
    mirror.arm()
    assert rig.angle(rig.joint) == 0 and mirror.status.state == "stopped"


def test_parking_is_slow_and_works_while_held(rig):
    mirror = rig.open(park_deg=8)
    rig.arm()
    mirror.hold(True)
    began = time.perf_counter()
    mirror.close(park=True)
    assert all(angle <= 20 * (at - began + 0.05) + 0.1 for at, angle in rig.goals("wrist_flexion"))
    assert rig.angle("wrist_flexion") == pytest.approx(8, abs=0.2)


@pytest.mark.parametrize("how", ["ctrl-c", "time limit"])
def test_parking_can_be_cut_short(real_rig, monkeypatch, how):
    rig = real_rig
    mirror = rig.open(park_deg=15, speed_deg_s=2)
    rig.arm()
    if how == "ctrl-c":
        main = threading.main_thread().ident
        threading.Timer(0.2, signal.pthread_kill, [main, signal.SIGINT]).start()
        handler = signal.signal(signal.SIGINT, signal.default_int_handler)
        with pytest.raises(KeyboardInterrupt):
            mirror.close(park=True)
        signal.signal(signal.SIGINT, handler)
    else:
        monkeypatch.setattr("avatar.robots.controller.PARK_S", 0.2)
        mirror.close(park=True)
    rig.falls_quiet(0.05)
    assert rig.angle(rig.joint) < 10 and rig.robot.holds(3)
    assert mirror.status.why.plain == "Parking was cut short."


def test_parking_stops_when_nobody_attends_to_it(rig):
    mirror = rig.open(park_deg=40)
    rig.arm()
    rig.pose = None
    assert mirror.park()
    assert rig.becomes("stopped").why.kind == "cut short"
    assert 5 < rig.angle(rig.joint) < 11 and not mirror.park()


def test_an_error_in_a_with_block_does_not_park(rig):
    with pytest.raises(ZeroDivisionError), rig.open(park_deg=15):
        rig.arm()
        raise ZeroDivisionError
    assert rig.angle(rig.joint) == 0


def test_connecting_has_a_time_limit(real_rig, monkeypatch):
    rig = real_rig
    free = threading.Event()
    monkeypatch.setattr(Feetech, "connect", lambda _: free.wait())
    monkeypatch.setattr(mirror_module, "_CONNECT_S", 0.05)
    with pytest.raises(InputError, match="did not answer"):
        rig.open()
    free.set()


def test_a_port_in_use_is_refused(real_rig):
    rig = real_rig
    rig.open()
    with pytest.raises(InputError, match="in use"):
        open_robot(rig.robot.address)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "not a kind of robot"),
        ("dynamixle:COM3", "Did you mean 'dynamixel'"),
        ("so101", "Name the robot's port"),
        ("so101:{folder}/absent", "Check the cable"),
        ("SO-100:{folder}", "Cannot open"),
        ("maestro:x?profil=a", "Did you mean 'profile'"),
        ("maestro:x?profile=absent.toml", "neither a file"),
        ("ssc32:x?baud=fast", "Give a number"),
        ("firmata:x?profile=maestro", "run from 2 to 127"),
        ("maestro:x?profile=udp", "pulses of"),
        ("ability:x?profile=so101", "past its"),
        ("udp:127.0.0.1", "host and a port"),
        ("udp:127.0.0.1:70000", "host and a port"),
    ],
)
def test_a_wrong_address_names_its_cure(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        open_robot(text.format(folder=tmp_path))
