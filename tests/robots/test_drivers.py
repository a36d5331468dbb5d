"""What is particular to one protocol or another."""

import json
import re
import time

import pytest
from msgspec.structs import replace

from avatar.robots import RobotStatus, open_robot
from decoders.errors import InputError
from tests.robots.rig import pose, until, wait


@pytest.fixture(params=["so101", "dynamixel"])
def bus(request, rigs):
    return rigs(request.param).joint_by_joint()


def test_heat_is_a_warning_and_overload_a_stop(bus):
    mirror = bus.arm()
    bus.robot.set(2, bus.robot.TEMPERATURE, 63)
    bus.robot.set(1, bus.robot.ERROR, 0x01)
    until(lambda: len(mirror.status.problems) == 2)
    first, second = mirror.status.problems
    assert "voltage" in first.plain and "shoulder_lift" in second.plain
    assert mirror.status.state == "armed"
    bus.robot.set(3, bus.robot.ERROR, 0x24)
    status = bus.becomes("stopped")
    assert "elbow_flex has overheated" in status.why.plain
    assert any("elbow_flex is overloaded" in problem.plain for problem in status.problems)


@pytest.mark.parametrize("error", [0x04, 0x20])
def test_a_flagged_servo_is_not_armed_until_it_clears(bus, error):
    bus.robot.set(3, bus.robot.ERROR, error)
    mirror = bus.open()
    for _ in range(2):
        mirror.arm()
        status = bus.becomes("stopped")
        assert status.why.kind == "fault" and "elbow_flex" in status.why.plain
    assert not bus.robot.touched
    bus.robot.set(3, bus.robot.ERROR, 0)
    assert bus.arm().status.state == "armed"


def test_torque_is_capped_before_it_comes_on(bus):
    robot = bus.robot
    robot.set(2, robot.STORED_CAP, 200)
    if bus.kind == "dynamixel":
        robot.set(6, robot.MODE, 5)
    bus.arm()
    shares = [robot.get(id_, robot.CAP) / robot.FULL for id_ in (1, 6)]
    gripper = 0.23 if bus.kind == "so101" else 0.3  # LeRobot stores an overload threshold of 25%
    assert shares == pytest.approx([0.5, gripper], abs=0.002) and robot.get(2, robot.CAP) == 200
    order = [address for _, address, _ in robot.writes]
    assert order.index(robot.CAP[0]) < order.index(robot.GOAL[0]) < order.index(robot.TORQUE[0])
    if bus.kind == "dynamixel":
        assert [robot.get(id_, robot.CURRENT) for id_ in (5, 6)] == [1750, 525]


def test_a_dynamixel_that_shuts_its_torque_off_stops_the_arm(rigs):
    rig = rigs("dynamixel")
    mirror = rig.arm()
    rig.robot.shut_down(3, 0x01)
    wait(0.05)
    assert mirror.status.why.plain.startswith("Servo elbow_flex has switched itself off")
    assert [problem.kind for problem in mirror.status.problems] == ["voltage"]
    mirror.arm()
    assert "switch it off and on" in rig.becomes("stopped").why.plain
    rig.robot.set(3, rig.robot.ERROR, 0x40)  # a cause that the driver does not know
    mirror.arm()
    assert "elbow_flex does not obey" in rig.becomes("stopped").why.plain


@pytest.mark.parametrize(
    ("kind", "register", "value"), [("dynamixel", "TORQUE", 0), ("so101", "CAP", 1000)]
)
def test_a_servo_that_restarts_without_an_error_stops_it_too(rigs, kind, register, value):
    rig = rigs(kind)
    mirror = rig.arm()
    rig.robot.set(4, getattr(rig.robot, register), value)
    wait(0.15)
    assert "wrist_flex has switched itself off" in mirror.status.why.plain
    assert rig.arm().status == RobotStatus("armed")


@pytest.mark.parametrize(("mode", "turns"), [(4, -1), (4, 2), (3, 1)])
def test_a_dynamixels_zero_is_mid_range_whatever_turn_it_counts(rigs, mode, turns):
    rig = rigs("dynamixel")
    robot = rig.robot
    for register, value in [(robot.MODE, mode), (robot.LOW, 1000), (robot.HIGH, 2000)]:
        robot.set(3, register, value)
    robot.set(3, robot.POSITION, 1614 + 4096 * turns)
    assert rig.open().measured_deg[2] == pytest.approx(10, abs=0.1)
    rig.arm()
    rig.settle()
    assert robot.get(3, robot.GOAL) == 1500 + 4096 * turns * (mode == 4)


def test_a_dynamixels_zero_stays_step_2048_in_a_stored_profile(rigs):
    rig = rigs("dynamixel").joint_by_joint()
    rig.robot.set(3, rig.robot.HIGH, 2500)
    rig.arm()
    rig.settle()
    assert rig.robot.get(3, rig.robot.GOAL) == 2048


@pytest.mark.parametrize(("register", "value"), [("TEMPERATURE", 60), ("ERROR", 0x01)])
def test_nothing_starts_with_a_hot_servo_or_a_wrong_voltage(bus, register, value):
    bus.robot.set(2, getattr(bus.robot, register), value)
    bus.open().arm()
    assert "shoulder_lift" in bus.becomes("stopped").why.plain and not bus.robot.touched


@pytest.mark.parametrize(
    ("bus_kind", "kind", "message"),
    [
        ("so101", "dynamixel", "Protocol 1.0.*SO-101"),
        ("so101", "so101", "Protocol 1.0.*AX"),
        ("dynamixel", "so101", "are Dynamixels"),
    ],
)
def test_a_bus_of_another_protocol_is_named(rigs, bus_kind, kind, message):
    robot = rigs(bus_kind).robot
    robot.sync_reads = False
    with pytest.raises(InputError, match=message):
        open_robot(f"{kind}:{robot.port}")
    assert not robot.touched


@pytest.mark.parametrize("kind", ["so101", "dynamixel", "maestro"])
def test_a_reversed_servo_turns_the_other_way(rigs, kind):
    rig = rigs(kind).joint_by_joint()
    rig.pose = pose(elbow_flexion=10)
    rig.open(reversed=True)
    mirror = rig.arm()
    rig.settle()
    assert (mirror.commanded_deg[2], rig.angle("elbow_flexion")) == pytest.approx(
        (10, -10), abs=0.1
    )


def test_an_arm_that_sank_during_a_silence_is_held_where_it_is(bus):
    bus.arm()
    bus.robot.drop_replies = 10**6
    until(lambda: bus.robot.drop_replies <= 10**6 - 2)
    bus.robot.place(3, 12)
    bus.robot.drop_replies = 0
    assert "does not follow" in bus.becomes("stopped").why.plain
    until(lambda: bus.goals("elbow_flexion")[-1][1] == pytest.approx(12, abs=0.1))


def test_a_servo_that_falls_silent_is_named(bus):
    bus.arm()
    bus.robot.remove(4)
    assert "wrist_flex (id 4)" in bus.becomes("lost").why.plain


def test_torque_waits_until_the_goal_is_the_present_position(bus):
    bus.robot.place(3, -30)
    bus.robot.drop_goals = 1
    bus.arm()
    assert bus.goals("elbow_flexion")[0][1] == pytest.approx(-30, abs=0.1)


def test_a_folded_arm_unfolds_from_outside_its_range(bus):
    bus.place([0, -100, 95, 55, 0, 0])
    bus.arm()
    until(lambda: bus.angle("elbow_flexion") < 94)
    angles = [angle for _, angle in bus.goals("elbow_flexion")]
    assert angles == sorted(angles, reverse=True) and angles[0] == pytest.approx(95, abs=0.1)


def test_a_servo_outside_its_stored_limits_is_not_armed(bus):
    bus.robot.set(3, bus.robot.HIGH, 3296)
    bus.robot.place(3, 130)
    bus.open().arm()
    assert "by hand" in bus.becomes("stopped").why.plain
    assert not bus.robot.touched


@pytest.mark.parametrize(("register", "value"), [("MODE", 1), ("MODEL", 350)])
def test_a_wheel_or_a_strange_servo_is_refused(bus, register, value):
    bus.robot.set(5, getattr(bus.robot, register), value)
    with pytest.raises(InputError, match=f"wrist_roll .*{register.lower()}"):
        bus.open()


def calibration(rig, folder):
    """A calibrated arm, and the file that LeRobot would have written for it."""
    entries = {}
    for servo in rig.profile.servos:
        entries[servo.name] = {
            "id": servo.id,
            "drive_mode": int(servo.name == "gripper"),
            "homing_offset": -120,
            "range_min": 2000,
            "range_max": 2200,
        }
        rig.robot.set(servo.id, rig.robot.OFFSET, 0x800 + 120)
        rig.robot.set(servo.id, rig.robot.POSITION, 2100)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "blue.json").write_text(json.dumps(entries), encoding="utf-8")
    return folder / "blue.json"


@pytest.mark.parametrize("by_name", [False, True])
def test_a_lerobot_calibration_sets_zero_and_range(rigs, tmp_path, monkeypatch, by_name):
    rig = rigs("so101").joint_by_joint()
    path = calibration(rig, tmp_path / "robots" / "so_follower")
    monkeypatch.setenv("HF_LEROBOT_CALIBRATION", str(tmp_path))
    rig.pose = pose(forearm_pronation=4, elbow_flexion=60, index_flexion=20)
    rig.open(f"calibration={'blue' if by_name else path}")
    rig.arm()
    # 4° is 45.5 steps; the elbow ends at its calibrated limit; the gripper is reversed.
    wanted = {5: 2145.5, 3: 2200, 6: 2054.5, 1: 2100}
    get = rig.robot.get
    until(lambda: all(abs(get(id_, rig.robot.GOAL) - n) <= 0.5 for id_, n in wanted.items()))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("-120", "120", "does not match"),
        ('"id": 3', '"id": 9', "no entry for elbow_flex"),
        ("2200", "1900", "no range"),
        ("range_min", "start_pos", "not a LeRobot calibration"),
        ('"elbow_flex": {', '"homing_offset": [0, 1], "elbow_flex": {', "older form"),
        ("{", "<", "not a LeRobot calibration"),
    ],
)
def test_a_wrong_calibration_is_refused(rigs, tmp_path, old, new, message):
    rig = rigs("so101")
    path = calibration(rig, tmp_path)
    path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=message):
        rig.open(f"calibration={path}")


@pytest.mark.parametrize("own_profile", [False, True])
@pytest.mark.parametrize("ends", [(0, 4095), (3, 4092), (130, 3990)])
@pytest.mark.parametrize(
    ("kind", "fresh", "named"),
    [
        ("so101", [3, 5], "elbow_flex."),
        ("so101", [1, 2], "shoulder_pan, shoulder_lift."),
        ("so101", [5], ""),
        ("dynamixel", range(1, 7), "shoulder_lift, elbow_flex, wrist_flex, gripper."),
        ("dynamixel", [1, 5], ""),
    ],
)
def test_a_factory_range_or_one_across_the_seam_is_refused(
    rigs, kind, fresh, named, ends, own_profile
):
    rig = rigs(kind).joint_by_joint() if own_profile else rigs(kind)
    for id_ in fresh:
        rig.robot.set(id_, rig.robot.LOW, ends[0])
        rig.robot.set(id_, rig.robot.HIGH, ends[1])
    if named:
        with pytest.raises(InputError, match=re.escape(f"not calibrated: {named}")):
            rig.open()
        assert not rig.robot.touched
    else:  # these have a whole turn even when calibrated
        assert rig.arm().status == RobotStatus("armed")


def test_a_calibration_file_across_the_seam_is_refused(rigs, tmp_path):
    rig = rigs("so101")
    path = calibration(rig, tmp_path)
    text = path.read_text(encoding="utf-8").replace("2000", "3").replace("2200", "4092")
    path.write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match="not calibrated"):
        rig.open(f"calibration={path}")


@pytest.mark.parametrize("kind", ["maestro", "ssc32", "firmata"])
def test_idle_servos_get_no_pulse_until_people_have_had_three_seconds(rigs, kind):
    rig, told = rigs(kind), []
    mirror = rig.open()
    mirror.arm_and_wait(lambda words: told.append((rig.simulation.now_s, words)))
    ((told_s, words),) = told
    assert words.startswith("Stand clear") and 2.95 < rig.robot.commands[0][0] - told_s < 3.3
    mirror.stop("Again.")
    wait(0.2)
    mirror.arm_and_wait(told.append)  # they are holding now, so nothing jumps
    assert len(told) == 1 and mirror.engaged


@pytest.mark.parametrize("how", ["stop", "park", "no poses"])
def test_the_jump_is_called_off_by_whatever_would_stop_the_robot(rigs, how):
    rig = rigs("maestro")
    mirror = rig.open()
    mirror.arm()
    wait(2)
    if how == "no poses":
        rig.pose = None
    else:
        mirror.stop("No.") if how == "stop" else mirror.park()
    wait(3)
    assert mirror.status.state == "stopped" and not rig.robot.touched


def test_idle_servos_do_not_jump_into_the_table(rigs):
    rig = rigs("maestro")
    rig.open(start_deg=45, max_deg=45)
    rig.mirror.arm()
    assert rig.becomes("stopped").why.kind == "bad start" and not rig.robot.touched


def test_dynamixels_at_factory_baud_with_a_tripped_watchdog(rigs):
    rig = rigs("dynamixel")
    rig.robot.baud = 57600
    rig.robot.set(3, rig.robot.WATCHDOG, 0xFF)
    rig.arm()
    rig.set_moving()


@pytest.mark.parametrize(("kind", "baud"), [("ssc32", 9600), ("dynamixel", 57600)])
def test_a_slow_line_is_never_sent_more_than_it_carries(rigs, kind, baud):
    rig = rigs(kind)
    rig.open(f"baud={baud}")
    rig.arm()
    began, before = time.perf_counter(), rig.robot.received_bytes
    rig.updates(8)
    one_update = 64
    assert (
        rig.robot.received_bytes - before < (time.perf_counter() - began) * baud / 10 + one_update
    )


@pytest.mark.parametrize("kind", ["maestro", "ssc32", "firmata"])
def test_a_board_starts_at_the_stated_pose_and_stops_if_it_restarts(rigs, kind):
    rig = rigs(kind).joint_by_joint()
    rig.open(start_deg=12)
    rig.arm()
    assert rig.goals("elbow_flexion")[0][1] == 12
    rig.robot.restart()
    assert "stopped its pulses" in rig.becomes("stopped").why.plain
    assert not rig.robot.pulses_us
    assert rig.arm().status.state == "armed"


@pytest.mark.parametrize("kind", ["maestro", "ssc32"])
def test_one_corrupt_pulse_reading_is_not_believed(rigs, kind):
    rig = rigs(kind)
    for id_ in rig.robot.ids:
        rig.robot.place(id_, 10)
    mirror = rig.open()
    rig.robot.spoil = lambda data: bytes([data[0] ^ 0x10]) + data[1:]
    rig.robot.corrupt_replies = 1
    mirror.arm()
    until(lambda: rig.goals("shoulder_abduction"))
    assert rig.goals("shoulder_abduction")[0][1] == 10


def test_a_maestro_error_stops_it(rigs):
    rig = rigs("maestro")
    rig.arm()
    rig.robot.errors = 0x20
    assert "serial timeout" in rig.becomes("stopped").why.plain


def test_a_stop_catches_a_maestro_that_lags_behind_its_targets(rigs):
    rig = rigs("maestro").joint_by_joint()
    mirror = rig.arm()
    rig.robot.pulse = lambda pulses_us: rig.robot.note(pulses_us)  # targets that it never reaches
    rig.pose = pose(elbow_flexion=60)
    until(lambda: rig.goals("elbow_flexion")[-1][1] > 1510)
    mirror.stop("Enough.")
    until(lambda: rig.goals("elbow_flexion")[-1][1] == 1500)


def test_the_ssc32_forgets_a_command_that_was_cut_short(rigs):
    rig = rigs("ssc32")
    rig.robot.pending += b"#0P15"
    rig.open()
    assert not rig.robot.touched


def test_firmata_waits_out_a_restart_and_reaches_high_pins(rigs):
    rig = rigs("firmata")
    rig.robot.ids, rig.robot.drop_replies = [17], 1
    rig.profile = replace(rig.profile, arm=None, servos=[rig.servo(rig.joint)])
    rig.open(id=17)
    rig.arm()
    rig.set_moving()


def test_datagrams_are_numbered_and_expire(rigs):
    rig = rigs("udp")
    began, rig.open().side = time.time(), "left"
    rig.arm().stop("Enough.")
    until(lambda: rig.robot.messages[-1]["state"] == "stopped")
    messages = rig.robot.messages
    assert [message["sequence"] for message in messages] == list(range(1, len(messages) + 1))
    for message in messages:
        assert began + 0.24 < message["expires_unix_s"] < time.time() + 0.26
        assert (message["version"], message["valid_for_s"], message["side"]) == (1, 0.25, "left")
        assert message["angles_deg"]["elbow_flexion"] == 90
