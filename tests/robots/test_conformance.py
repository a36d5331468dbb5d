"""What every driver must do, against an emulator that parses its bytes."""

import itertools
import socket

import pytest

from avatar.robots import ROBOTS
from decoders.errors import InputError
from tests.robots.rig import EMULATORS, pose, until, wait

SERIAL = [kind for kind in ROBOTS if kind != "udp"]
# Pronation by 4°, or bending the index finger by 4°: the servo's angle in each default profile.
EXPECTED = {"so101": 4, "dynamixel": 4, "udp": 4, "ability": 33.4} | dict.fromkeys(
    ("maestro", "ssc32", "firmata"), 2
)


@pytest.fixture(params=ROBOTS)
def real_rig(request, real_rigs):
    return real_rigs(request.param)


@pytest.fixture(params=ROBOTS)
def rig(request, rigs):
    return rigs(request.param)


def test_every_kind_has_an_emulator():
    assert set(EMULATORS) == set(ROBOTS)


def test_it_is_left_alone_until_armed_then_follows_and_parks(rig):
    rig.pose = pose(**{rig.joint: 4})
    mirror = rig.open()
    wait(0.5)
    assert mirror.status.state == "stopped"
    assert not rig.robot.touched and not mirror.drain()

    rig.arm()
    rig.settle()
    assert rig.angle(rig.joint) == pytest.approx(EXPECTED[rig.kind], abs=0.11)
    last = mirror.drain()[-1]
    assert tuple(last.commanded_deg) == mirror.servos
    assert last.commanded_deg[rig.servo(rig.joint).name] == pytest.approx(EXPECTED[rig.kind])
    readable = dict(last.commanded_deg) if rig.robot.reads_position else {}
    assert last.measured_deg == pytest.approx(readable, abs=0.2)

    mirror.close(park=True)
    assert (mirror.status.state, mirror.status.reason) == ("stopped", "Parked.")
    for servo in rig.profile.servos:
        assert rig.robot.angle_deg(servo.id) == pytest.approx(servo.parks_at_deg, abs=0.2)
        assert rig.robot.holds(servo.id)


def test_a_stop_holds_until_it_is_armed_again(rig):
    mirror = rig.arm()
    rig.set_moving()
    mirror.stop("The button was pressed.")
    assert (mirror.status.state, mirror.status.reason) == ("stopped", "The button was pressed.")
    wait(0.1)
    stopped = rig.angle(rig.joint)
    wait(1)
    held, count = rig.angle(rig.joint), len(rig.robot.commands)
    assert held == stopped and abs(held - rig.servo(rig.joint).offset_deg) < 5
    assert all(rig.robot.holds(servo.id) for servo in rig.profile.servos)

    rig.arm()
    assert rig.goals(rig.joint, count)[0][1] == pytest.approx(held, abs=0.1)
    until(lambda: abs(rig.angle(rig.joint) - held) > 0.5)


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
def test_it_is_not_driven_blind(rig):
    rig.arm()
    rig.set_moving()
    rig.robot.drop_replies = 10**6
    until(lambda: rig.robot.drop_replies < 10**6)
    last = rig.goals(rig.joint)[-1][1]
    assert "answer" in rig.becomes("lost").reason
    assert rig.goals(rig.joint)[-1][1] == last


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


def test_after_unplugging_it_needs_arming_again(real_rig):
    rig = real_rig
    mirror = rig.arm()
    rig.set_moving()
    rig.robot.unplug()
    assert "arm it again" in rig.becomes("lost").reason
    left, count = rig.angle(rig.joint), len(rig.robot.commands)

    rig.robot.start()
    wait(0.15)
    assert mirror.status.state == "lost" and len(rig.robot.commands) == count
    rig.arm()
    assert mirror.status.state == "armed"
    # Nothing says which datagrams arrived, so UDP goes on from the last that it sent.
    near = 3 if rig.kind == "udp" else 0.1
    if rig.kind != "ability":  # which has gone back to its own control meanwhile
        assert rig.goals(rig.joint, count)[0][1] == pytest.approx(left, abs=near)


def test_a_blocked_write_loses_the_robot_and_leaves_no_backlog(real_rig, monkeypatch):
    rig = real_rig
    monkeypatch.setattr("avatar.robots.drivers.link._WRITE_S", 0.05)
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
    servo = rig.servo(rig.joint)
    start, began = servo.offset_deg - 20, rig.simulation.now_s
    rig.robot.place(servo.id, start)
    rig.arm()
    rig.updates(3)
    goals = rig.goals(rig.joint)
    assert goals[0][1] == pytest.approx(start, abs=0.1)
    assert goals[-1][1] > start + 0.2
    assert all(angle - start <= 20 * (at - began) + 0.2 for at, angle in goals)


@pytest.mark.parametrize("rig", SERIAL, indirect=True)
def test_a_port_where_nothing_answers_is_refused(rig):
    rig.robot.drop_replies = 10**6
    with pytest.raises(InputError, match=r"No .*answers on") as refusal:
        rig.open()
    assert "=" not in refusal.value.problem.plain
    assert not rig.robot.touched
