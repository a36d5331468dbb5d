"""Robots in live sessions: the whole chain, each cause of a stop, and a robot that is lost."""

import csv
import json
import signal
import threading
from contextlib import ExitStack

import numpy as np
import pytest
from msgspec.structs import replace

import decoders
from avatar.engine.live import RunOptions
from avatar.tasks.presets import make_protocol
from avatar.workflows.connection import Connection
from avatar.workflows.session import SessionDetails, prepare
from decoders import Recording
from tests.emulators.boards import FramedBoard
from tests.robots.rig import pose_of, until

RATE_HZ = 200


def practice(folder, seconds):
    path = folder / "practice.toml"
    path.write_text(f'task = "practice"\ntravel_s = 0.5\nduration_s = {seconds}', encoding="utf-8")
    return path


def events(folder, kind, key="text"):
    lines = (folder / "events.jsonl").read_text(encoding="utf-8").splitlines()
    return [event.get(key) for event in map(json.loads, lines) if event["kind"] == kind]


def test_real_emg_over_a_pty_brings_the_robot_to_the_mapped_poses(cli, data, real_rigs, tmp_path):
    person, model, out = data / "emg" / "myo" / "s01", tmp_path / "m.decoder", tmp_path / "session"
    assert cli("train", person / "calibration.npz", "--out", model, "--decoder", "lda")[0] == 0
    with np.load(person / "test.npz") as test:
        emg, cue, names = test["emg"], test["cue"], list(test["motions"])

    def held(motion):
        """Two and a half seconds from the middle of the motion's first whole repetition."""
        cued = np.convolve(cue == names.index(motion), np.ones(800), "valid")
        return emg[np.argmax(cued) + 250 :][:500]

    played = np.concatenate([held("rest")[:150], held("wrist flexion"), held("hand close")])
    rig = real_rigs("so101").at_rest()
    robot, mapping = rig.robot, rig.mirror.mapping
    rig.mirror.close(park=False)
    # A parking pose close by keeps the test short.
    near = [replace(servo, park_deg=servo.offset_deg) for servo in rig.profile.servos[:5]]
    near.append(replace(rig.profile.servos[5], park_deg=-45))
    (tmp_path / "near.toml").write_text(replace(rig.profile, servos=near).as_toml(), "utf-8")
    with FramedBoard(np.concatenate([played, held("hand close")]), RATE_HZ) as board:
        code, _, said = cli(
            *("test", "--source", board.source, "--model", model, "--out", out, "--headless"),
            *("--protocol", practice(tmp_path, 5.2), "--side", "left"),
            *("--robot", f"{robot.address}?profile={tmp_path / 'near.toml'}"),
        )
    assert code == 0, said

    bent, closed = (mapping(pose_of(name), "left") for name in ("wrist flexion", "hand close"))
    path = np.array([[goals[id_] for id_ in range(1, 7)] for _, goals in robot.commands])
    visits = [np.flatnonzero(np.abs(path - pose).max(axis=1) < 0.5) for pose in (bent, closed)]
    gripper = closed[5]
    assert bent[0] > 10 and gripper < -50  # a left hand bends to the right, and a fist shuts it
    assert visits[0].size and visits[1].size and visits[0][-1] < visits[1][0]
    assert path[-1] == pytest.approx([s.park_deg for s in near], abs=0.2) and robot.holds(3)

    with (out / "robot.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["servo"] == "gripper"]
    for column in ("commanded_deg", "measured_deg"):
        logged = [float(row[column]) for row in rows if row[column]]
        assert min(logged) == pytest.approx(gripper, abs=0.5)
    assert "armed" in events(out, "robot", "code")


@pytest.fixture(scope="module")
def made_up():
    """A decoder, and noise which it takes for elbow flexion."""
    cue = np.repeat([0, 1, 0, 2] * 3 + [0], 2 * RATE_HZ)
    sizes = np.array([[10, 10], [300, 40], [40, 300]])[cue]
    emg = np.random.default_rng(1).normal(size=sizes.shape) * sizes
    recording = Recording(emg, RATE_HZ, cue=cue, motions=("rest", "elbow flexion", "pronation"))
    return decoders.train(recording, "lda"), emg[cue == 1]


@pytest.fixture
def live(made_up, real_rigs, tmp_path):
    """A watched practice session, with the robot armed and on the move."""
    decoder, emg = made_up
    rig = real_rigs("so101").joint_by_joint()
    rig.pose = None
    mirror = rig.open(speed_deg_s=8)
    with ExitStack() as stack:
        rig.board = stack.enter_context(FramedBoard(emg, RATE_HZ))
        connection = stack.enter_context(Connection(rig.board.source, decoder))
        details, run_options = (
            SessionDetails(out=tmp_path / "session"),
            RunOptions(watched=True, robot=mirror),
        )
        plan = make_protocol("practice", travel_s=0.2)
        rig.engine = engine = prepare(connection, plan, decoder, details, run_options)
        rig.frozen = False

        def draw():
            while not engine.ended.wait(0.02):
                if not rig.frozen:
                    engine.shown()

        threading.Thread(target=draw, daemon=True).start()
        engine.start()
        stack.callback(engine.abort, "The test is over.")
        until(lambda: engine.snapshot.time_s > 0)
        rig.arm()
        until(lambda: rig.angle("elbow_flexion") > 0.5)
        yield rig


@pytest.mark.parametrize(("cause", "word"), [("stall", "EMG"), ("frozen window", "window")])
def test_a_stall_or_a_frozen_window_stops_it_for_good(live, cause, word):
    def fault(on):
        setattr(*((live.board, "silent") if cause == "stall" else (live, "frozen")), on)

    fault(True)
    assert word in live.becomes("stopped").why.plain
    until(lambda: live.engine.snapshot.paused)
    fault(False)
    until(lambda: not live.engine.snapshot.paused)
    live.falls_quiet()
    assert live.mirror.status.state == "stopped" and live.robot.holds(3)
    live.engine.abort("Done.")
    assert any(word in text for text in events(live.engine.folder, "robot"))


def test_an_error_stops_it(live, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(live.engine.core.writer, "samples", full)
    assert "error" in live.becomes("stopped").why.plain
    live.falls_quiet()


def test_a_pause_holds_it_still_and_armed(live):
    live.engine.pause(True)
    until(lambda: live.engine.snapshot.paused)
    live.updates(8)
    held = live.angle("elbow_flexion")
    live.updates(10)
    assert live.angle("elbow_flexion") == held and live.mirror.status.state == "armed"
    live.engine.pause(False)
    until(lambda: live.angle("elbow_flexion") > held + 0.5)


def run_until_moving(cli, made_up, robot, folder, seconds, then):
    """Run `myoavatar test`, and call `then` from another thread once the elbow has turned."""
    decoder, emg = made_up
    decoder.save(folder / "m.decoder")
    watcher = threading.Thread(target=lambda: (until(lambda: robot.angle_deg(2) < -3), then()))
    watcher.start()
    with FramedBoard(emg, RATE_HZ) as board:
        result = cli(
            *("test", "--source", board.source, "--model", folder / "m.decoder", "--headless"),
            *("--protocol", practice(folder, seconds), "--robot", robot.address),
            *("--out", folder / "session"),
        )
    watcher.join()
    return result


def test_ctrl_c_stops_it_where_it_is(cli, made_up, real_rigs, tmp_path):
    robot, main = real_rigs("so101").robot, threading.main_thread().ident
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        code, _, _ = run_until_moving(
            cli, made_up, robot, tmp_path, 30, lambda: signal.pthread_kill(main, signal.SIGINT)
        )
    finally:
        signal.signal(signal.SIGINT, handler)
    assert code != 0 and robot.angle_deg(2) < -3 and robot.holds(3)
    assert any("Ctrl-C" in text for text in events(tmp_path / "session", "robot"))


def test_a_lost_robot_is_recorded_and_the_session_ends_normally(cli, made_up, real_rigs, tmp_path):
    robot = real_rigs("so101").robot
    code, printed, _ = run_until_moving(cli, made_up, robot, tmp_path, 1.5, robot.unplug)
    info = json.loads((tmp_path / "session" / "session.json").read_text(encoding="utf-8"))
    assert code == 0 and info["status"] == "finished"
    assert "lost" in events(tmp_path / "session", "robot", "code")
    assert any("robot" in line and "lost" in line for line in printed.lower().splitlines()[:-1])


@pytest.mark.parametrize("interrupted", [False, True])
def test_without_a_window_it_says_stand_clear_before_the_jump(
    cli, made_up, real_rigs, tmp_path, monkeypatch, interrupted
):
    robot, told = real_rigs("maestro").robot, []
    monkeypatch.setattr("avatar.robots.controller.STAND_CLEAR_S", 30 if interrupted else 0.5)

    def say(words):
        told.append((words, robot.touched))
        if interrupted and "Stand clear" in words:
            raise KeyboardInterrupt

    monkeypatch.setattr("avatar.cli.live.say", say)
    code, _, _ = cli(
        *("test", "--source", "sim", "--motions", "pronation", "--headless"),
        *("--protocol", practice(tmp_path, 0.1), "--robot", robot.address),
        *("--out", tmp_path / "session"),
    )
    info = json.loads((tmp_path / "session" / "session.json").read_text(encoding="utf-8"))
    assert [touched for words, touched in told if "Stand clear" in words] == [False]
    assert (code == 0, robot.touched) == (not interrupted,) * 2 and info["status"] != "running"
