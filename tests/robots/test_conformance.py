"""What every driver must do, against an emulator that parses its bytes."""

import socket
import time

import pytest

from avatar.robots import ROBOTS, loop
from decoders.errors import InputError
from tests.robots.rig import EMULATORS, pose, until

SERIAL = [kind for kind in ROBOTS if kind != "udp"]
# One turn of the avatar's joint, and the servo's angle that the default profile should give.
BUS = {"elbow_flexion": -3, "forearm_pronation": -4, "shoulder_flexion": -2, "wrist_flexion": 1}
HOBBY = {"elbow_flexion": 3, "forearm_pronation": -2, "shoulder_flexion": 2, "wrist_flexion": 1}
EXPECTED = {
    "so101": BUS | {"hand_closure": -4},
    "dynamixel": BUS | {"hand_closure": -2},
    "udp": {"elbow_flexion": 96, "forearm_pronation": -4, "index_flexion": 29},
}


@pytest.fixture(params=ROBOTS)
def rig(request, rigs):
    return rigs(request.param)


def test_every_kind_has_an_emulator():
    assert set(EMULATORS) == set(ROBOTS)


def test_it_is_left_alone_until_armed_then_follows_and_parks(rig):
    rig.pose = pose(
        elbow_flexion=6, forearm_pronation=-4, shoulder_flexion=4, wrist_flexion=2, index_flexion=25
    )
    if rig.kind == "udp":
        rig.pose[8] = 29
    mirror = rig.open()
    time.sleep(0.12)
    assert mirror.status.state == "stopped"
    assert not rig.robot.touched and not mirror.drain()

    rig.arm()
    expected = EXPECTED.get(rig.kind, HOBBY | {"hand_closure": 2.5})
    until(lambda: all(abs(rig.angle(joint) - deg) < 0.11 for joint, deg in expected.items()))
    rig.updates(2)
    last, elbow = mirror.drain()[-1], rig.servo("elbow_flexion")
    assert tuple(last.commanded_deg) == mirror.servos
    assert last.commanded_deg[elbow.name] == pytest.approx(expected["elbow_flexion"], abs=0.2)
    readable = dict(last.commanded_deg) if rig.robot.reads_position else {}
    assert last.measured_deg == pytest.approx(readable, abs=0.2)

    mirror.close(park=True)
    assert (mirror.status.state, mirror.status.reason) == ("stopped", "Parked.")
    until(lambda: abs(rig.angle("elbow_flexion") - elbow.offset_deg) < 0.2)
    assert all(rig.robot.holds(servo.id) for servo in rig.profile.servos)


def test_a_stop_holds_until_it_is_armed_again(rig):
    mirror = rig.arm()
    rig.set_moving()
    mirror.stop("The button was pressed.")
    assert (mirror.status.state, mirror.status.reason) == ("stopped", "The button was pressed.")
    rig.falls_quiet()
    held, count = rig.angle("elbow_flexion"), len(rig.robot.commands)
    assert abs(held - rig.servo("elbow_flexion").offset_deg) < 25
    assert all(rig.robot.holds(servo.id) for servo in rig.profile.servos)

    rig.arm()
    assert rig.goals("elbow_flexion", count)[0][1] == pytest.approx(held, abs=0.1)
    until(lambda: abs(rig.angle("elbow_flexion") - held) > 0.5)


@pytest.mark.parametrize("fault", ["drop_replies", "corrupt_replies"])
def test_a_few_bad_replies_are_retried(rig, fault):
    # Firmata's first question waits out a restart of the board, which is tested on its own.
    setattr(rig.robot, fault, 0 if rig.kind == "firmata" else 1)
    mirror = rig.arm()
    setattr(rig.robot, fault, 2)
    until(lambda: not getattr(rig.robot, fault))
    rig.updates(2)
    assert mirror.status.state == "armed"
    for sample in mirror.drain():
        assert all(abs(angle) < 0.2 for angle in sample.measured_deg.values())


@pytest.mark.parametrize("rig", SERIAL, indirect=True)
def test_it_is_not_driven_blind(rig, monkeypatch):
    rig.arm()
    monkeypatch.setattr(loop, "_SILENT_S", 0.1)
    monkeypatch.setattr(loop, "_SILENT_TRIES", 3)
    rig.robot.drop_replies = 10**6
    until(lambda: rig.robot.drop_replies < 10**6)
    count = len(rig.robot.commands)
    assert "answer" in rig.becomes("lost").reason
    assert len(rig.robot.commands) == count


# The SSC-32U has every channel, and no board can tell whether a hobby servo is plugged in.
@pytest.mark.parametrize("rig", ["so101", "dynamixel", "maestro", "firmata"], indirect=True)
def test_a_missing_servo_is_named(rig):
    elbow = rig.servo("elbow_flexion")
    rig.robot.remove(elbow.id)
    with pytest.raises(InputError, match=elbow.name):
        rig.open()
    assert not rig.robot.touched


def test_after_unplugging_it_needs_arming_again(rig):
    mirror = rig.arm()
    rig.set_moving()
    rig.robot.unplug()
    assert "arm it again" in rig.becomes("lost").reason
    left, count = rig.angle("elbow_flexion"), len(rig.robot.commands)

    rig.robot.start()
    time.sleep(0.15)
    assert mirror.status.state == "lost" and len(rig.robot.commands) == count
    rig.arm()
    assert mirror.status.state == "armed"
    # Nothing says which datagrams arrived, so UDP goes on from the last that it sent.
    near = 3 if rig.kind == "udp" else 0.1
    assert rig.goals("elbow_flexion", count)[0][1] == pytest.approx(left, abs=near)


def test_a_blocked_write_loses_the_robot_and_leaves_no_backlog(rig, monkeypatch):
    mirror = rig.arm()
    if rig.kind == "udp":

        def full(*_):
            raise BlockingIOError

        monkeypatch.setattr(socket.socket, "send", full)
    else:
        rig.robot.block()
    assert "takes no more data" in rig.becomes("lost").reason
    count = len(rig.robot.commands)
    if rig.kind != "udp":
        rig.robot.block(False)
    mirror.close(park=True)
    rig.falls_quiet(0.05)
    assert len(rig.robot.commands) == count and mirror.status.state == "lost"


@pytest.mark.parametrize("rig", SERIAL, indirect=True)
def test_it_starts_slowly_from_where_it_stands(rig):
    for servo in rig.profile.servos:
        rig.robot.place(servo.id, -20)
    began = time.perf_counter()
    rig.arm()
    rig.updates(3)
    goals = rig.goals("forearm_pronation")
    assert goals[0][1] == pytest.approx(-20, abs=0.1)
    assert goals[-1][1] > -19.8
    assert all(angle + 20 <= 20 * (at - began) + 0.2 for at, angle in goals)


@pytest.mark.parametrize("rig", SERIAL, indirect=True)
def test_a_port_where_nothing_answers_is_refused(rig, monkeypatch):
    monkeypatch.setattr("avatar.robots.drivers.firmata._BOOT_S", 0)
    monkeypatch.setattr("avatar.robots.drivers.link._REPLY_S", -1)
    rig.robot.drop_replies = 10**6
    with pytest.raises(InputError, match=r"No .*answers on"):
        rig.open("baud=57600" if rig.kind == "dynamixel" else "")
    assert not rig.robot.touched
