"""What is particular to one protocol or another."""

import json
import time

import pytest
from msgspec.structs import replace

from decoders.errors import InputError
from tests.robots.rig import pose, until


@pytest.fixture(params=["so101", "dynamixel"])
def bus(request, rigs):
    return rigs(request.param)


def test_heat_is_a_warning_and_overload_a_stop(bus):
    mirror = bus.arm()
    bus.robot.set(2, bus.robot.TEMPERATURE, 63)
    bus.robot.set(1, bus.robot.ERROR, 0x01)
    until(lambda: len(mirror.status.warnings) == 2)
    assert "voltage" in mirror.status.warnings[0] and "shoulder_lift" in mirror.status.warnings[1]
    assert mirror.status.state == "armed"
    bus.robot.set(3, bus.robot.ERROR, 0x24)
    status = bus.becomes("stopped")
    assert "elbow_flex has overheated" in status.reason
    assert any("elbow_flex is overloaded" in warning for warning in status.warnings)


def test_a_blocked_joint_stops_it_and_is_no_longer_pressed(bus):
    bus.open(speed_deg_s=200, acceleration_deg_s2=2000)
    bus.arm()
    bus.robot.jammed.add(3)
    bus.pose = pose(elbow_flexion=60)
    assert "elbow_flex does not follow" in bus.becomes("stopped").reason
    until(lambda: bus.goals("elbow_flexion")[-1][1] == 0)


def test_an_arm_that_sank_during_a_silence_is_held_where_it_is(bus):
    bus.arm()
    bus.robot.drop_replies = 10**6
    until(lambda: bus.robot.drop_replies <= 10**6 - 2)
    bus.robot.place(3, 12)
    bus.robot.drop_replies = 0
    assert "does not follow" in bus.becomes("stopped").reason
    until(lambda: bus.goals("elbow_flexion")[-1][1] == pytest.approx(12, abs=0.1))


def test_a_servo_that_falls_silent_is_named(bus):
    bus.arm()
    bus.robot.remove(4)
    assert "wrist_flex (id 4)" in bus.becomes("lost").reason


def test_torque_waits_until_the_goal_is_the_present_position(bus):
    bus.robot.place(3, -30)
    bus.robot.drop_goals = 1
    bus.arm()
    assert bus.goals("elbow_flexion")[0][1] == pytest.approx(-30, abs=0.1)


def test_a_folded_arm_unfolds_from_outside_its_range(bus):
    bus.robot.place(3, 95)
    bus.arm()
    until(lambda: bus.angle("elbow_flexion") < 94)
    angles = [angle for _, angle in bus.goals("elbow_flexion")]
    assert angles == sorted(angles, reverse=True) and angles[0] == pytest.approx(95, abs=0.1)


def test_a_servo_outside_its_stored_limits_is_not_armed(bus):
    bus.robot.set(3, bus.robot.HIGH, 3296)
    bus.robot.place(3, 130)
    bus.open().arm()
    assert "by hand" in bus.becomes("stopped").reason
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
    rig = rigs("so101")
    path = calibration(rig, tmp_path / "robots" / "so_follower")
    monkeypatch.setenv("HF_LEROBOT_CALIBRATION", str(tmp_path))
    rig.pose = pose(forearm_pronation=4, elbow_flexion=60, index_flexion=25)
    rig.open(f"calibration={'blue' if by_name else path}")
    rig.arm()
    # 4° is 45.5 steps; the elbow ends at its calibrated limit; the gripper is reversed.
    wanted = {5: 2145.5, 3: 2000, 6: 2145.5, 1: 2100}
    get = rig.robot.get
    until(lambda: all(abs(get(id_, rig.robot.GOAL) - n) <= 0.5 for id_, n in wanted.items()))
    assert (get(6, rig.robot.TORQUE_LIMIT), get(5, rig.robot.TORQUE_LIMIT)) == (500, 1000)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("-120", "120", "does not match"),
        ('"id": 3', '"id": 9', "no entry for elbow_flex"),
        ("2200", "1900", "no range"),
        ("range_min", "start_pos", "not a LeRobot calibration"),
        ("{", "<", "not a LeRobot calibration"),
    ],
)
def test_a_wrong_calibration_is_refused(rigs, tmp_path, old, new, message):
    rig = rigs("so101")
    path = calibration(rig, tmp_path)
    path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=message):
        rig.open(f"calibration={path}")


def test_an_uncalibrated_so101_is_pointed_out(rigs):
    rig = rigs("so101")
    for id_ in rig.robot.ids:
        rig.robot.set(id_, rig.robot.LOW, 0)
        rig.robot.set(id_, rig.robot.HIGH, 4095)
    assert "not calibrated" in rig.open().status.warnings[0]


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
    rig = rigs(kind)
    rig.open(start_deg=12)
    rig.arm()
    assert rig.goals("elbow_flexion")[0][1] == 12
    rig.robot.restart()
    assert "stopped its pulses" in rig.becomes("stopped").reason
    assert not rig.robot.pulses_us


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
    assert "serial timeout" in rig.becomes("stopped").reason


def test_a_stop_catches_a_maestro_that_lags_behind_its_targets(rigs):
    rig = rigs("maestro")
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


def test_firmata_waits_out_a_restart_and_reaches_high_pins(rigs, monkeypatch):
    monkeypatch.setattr("avatar.robots.drivers.firmata._BOOT_S", 0.3)
    rig = rigs("firmata")
    rig.robot.ids, rig.robot.drop_replies = [17], 1
    rig.profile = replace(rig.profile, servos=[rig.servo("elbow_flexion")])
    rig.open(id=17)
    rig.arm()
    rig.set_moving()


def test_datagrams_are_numbered_and_expire(rigs):
    rig = rigs("udp")
    began = time.time()
    rig.arm().stop("Enough.")
    until(lambda: rig.robot.messages[-1]["state"] == "stopped")
    messages = rig.robot.messages
    assert [message["sequence"] for message in messages] == list(range(1, len(messages) + 1))
    for message in messages:
        assert began + 0.24 < message["expires_unix_s"] < time.time() + 0.26
        assert (message["version"], message["valid_for_s"]) == (1, 0.25)
        assert message["angles_deg"]["elbow_flexion"] == 90
