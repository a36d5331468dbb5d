"""What every driver must do, against an emulator that parses its bytes."""

import itertools
import socket

import pytest

from avatar.conformance.robots import RobotSuite
from avatar.robots import ROBOTS
from decoders.errors import InputError
from tests.robots.rig import EMULATORS, pose, until

SERIAL = [kind for kind in ROBOTS.builtin if kind != "udp"]


class TestDrivers(RobotSuite):
    emulators = tuple(EMULATORS.values())
    unanswered = "No .*answers on"

    @pytest.fixture
    def real_rig(self, kind, real_rigs):
        return real_rigs(kind)

    @pytest.fixture
    def rig(self, kind, rigs):
        return rigs(kind)


@pytest.fixture(params=ROBOTS.builtin)
def real_rig(request, real_rigs):
    return real_rigs(request.param)


@pytest.fixture(params=ROBOTS.builtin)
def rig(request, rigs):
    return rigs(request.param)


def test_every_kind_has_an_emulator():
    assert set(EMULATORS) == set(ROBOTS.builtin)


@pytest.mark.parametrize("fault", ["drop_replies", "corrupt_replies"])
def test_a_few_bad_replies_are_retried(rig, fault):
    # Firmata's first question waits out a restart of the board, which is tested on its own.
    setattr(rig.robot, fault, 0 if rig.kind == "firmata" else 1)
    mirror = rig.at_rest().arm()
    setattr(rig.robot, fault, 2)
    until(lambda: not getattr(rig.robot, fault))
    rig.updates(2)
    assert mirror.status.state == "armed"
    for sample in mirror.drain():
        assert all(abs(a - sample.commanded_deg[n]) < 0.2 for n, a in sample.measured_deg.items())


@pytest.mark.parametrize("rig", SERIAL, indirect=True)
def test_lost_replies_cost_little_speed_and_are_pointed_out(rig):
    rig.simulation.latency_s = 0.016  # as through a USB adapter that holds bytes back
    mirror = rig.at_rest().arm()

    def sweeps_s():
        began_s = rig.simulation.now_s
        for turn in (60, -10) * 2:
            rig.pose = pose(**{rig.joint: turn})
            target = mirror.mapping(rig.pose)[mirror.servos.index(rig.servo(rig.joint).name)]
            until(lambda target=target: abs(rig.angle(rig.joint) - target) < 0.5)
        return rig.simulation.now_s - began_s

    clean_s = sweeps_s()
    assert not mirror.status.problems
    reply, count = rig.robot.reply, itertools.count()
    # A loss of 2%, which spoils one reading in ten where each is six servos' replies.
    every = 10 if rig.kind in ("so101", "dynamixel") else 50
    rig.robot.reply = lambda data: reply(data) if next(count) % every else None
    assert sweeps_s() < 1.15 * clean_s
    until(lambda: mirror.status.problems)
    assert [problem.kind for problem in mirror.status.problems] == ["lossy"]


# The SSC-32U has every channel, and no board can tell whether a hobby servo is plugged in.
@pytest.mark.parametrize("rig", ["so101", "dynamixel", "maestro", "firmata"], indirect=True)
def test_a_missing_servo_is_named(rig):
    elbow = rig.servo(rig.joint)
    rig.robot.remove(elbow.id)
    with pytest.raises(InputError, match=elbow.name):
        rig.open()
    assert not rig.robot.touched


def test_a_blocked_write_loses_the_robot_and_leaves_no_backlog(real_rig, monkeypatch):
    rig = real_rig
    monkeypatch.setattr("avatar.robots.drivers.base._WRITE_S", 0.05)
    mirror = rig.arm()
    if rig.kind == "udp":

        def full(*_):
            raise BlockingIOError

        monkeypatch.setattr(socket.socket, "send", full)
    else:
        rig.robot.block()
    assert "takes no more data" in rig.becomes("lost").why.plain
    count = len(rig.robot.commands)
    if rig.kind != "udp":
        rig.robot.block(False)
    mirror.close(park=True)
    rig.falls_quiet(0.05)
    assert len(rig.robot.commands) == count and mirror.status.state == "lost"
