"""What the window does with a real driver, a robot, and the commands' own tasks."""

import sys
import threading
import time

import numpy as np
import pygame
import pytest

from avatar.arm.joints import REST_POSE
from avatar.cli.live import live_options
from avatar.clinic.people import load_decoder
from avatar.engine.live import RunOptions
from avatar.sessions import open_session
from avatar.sources.devices import Found
from avatar.tasks.presets import load_protocol
from avatar.ui import window
from avatar.ui.frame.shell import Shell
from avatar.ui.render.figure import Figure
from avatar.ui.screens.play.replay import ReplayScreen
from avatar.ui.screens.play.task import TaskScreen
from avatar.workflows.connection import _PERFORMERS, Connection
from avatar.workflows.replay import Playback, replay_through
from avatar.workflows.session import SessionDetails, prepare
from tests.emulators.udp_robot import UdpRobot


@pytest.fixture
def make_engine(ana, tmp_path):
    decoder = load_decoder(ana.shell.person, ana.shell.person.kept)

    def make(name="quick", speed=30.0, **settings):
        protocol, connection = load_protocol(name).changed(**settings), Connection("sim", decoder)
        details = SessionDetails(out=tmp_path / "run", condition="secret")
        return prepare(connection.open(), protocol, decoder, details, RunOptions(True, speed))

    return make


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pty")
def test_the_signal_check_names_a_flat_channel_and_a_stall(user, words):
    from tests.emulators.boards import FramedBoard

    signal = np.random.default_rng(0).integers(400, 600, (5000, 3))
    signal[:, 1] = 512
    with FramedBoard(signal, 500) as board:
        user.shell.found = [Found(board.source, "Board")]
        user.press("Add a person", "Key a", "Done", "Board", "Connect", "Next", "Next")
        user.until(lambda: "Channel 2 is flat" in words(user.shell))
        assert "Go on anyway" in user.shell.ui.focus.targets
        assert "Simulated" not in words(user.shell)
        user.press("Go on anyway", "Start")
        user.reach("PlayingScreen")
        board.silent = True
        user.until(lambda: "No signal" in words(user.shell))
        board.silent = False
        user.until(lambda: "No signal" not in words(user.shell))


def test_the_robot_moves_only_when_armed_and_stops_from_anywhere(ana, words):
    app, robot = ana.shell, UdpRobot().start()
    try:
        app.speed = 1
        app.remember(robot=robot.address)
        ana.press("My arm", "Robot", robot.address, "Done", "Back", "Practise")
        ana.until(lambda: ana.on("PlayingScreen") and app.screen.engine.snapshot.time_s > 0.3)
        assert app.robot.status.state == "stopped" and not robot.touched
        ana.press("Arm")
        ana.until(lambda: robot.touched)
        ana.key(pygame.K_ESCAPE)
        assert app.robot.status.state == "stopped"
        ana.press("Finish", "Add a note", "Arm", "Help")
        assert app.robot.status.state == "armed" and "Arm" not in app.ui.focus.targets
        ana.mouse(pygame.MOUSEBUTTONDOWN, "Stop robot (Esc)")
        assert app.robot.status.state == "stopped" and "You stopped it" in words(app)
        ana.press("Close", "Arm")
        mirror = app.robot
        for kind in (pygame.WINDOWCLOSE, pygame.QUIT):
            ana.send(kind)
        ana.until(lambda: not app.running)
        assert "ark" in mirror.status.why.plain
    finally:
        robot.shut()


def test_a_person_is_told_how_to_play_and_counted_in_to_a_test(ana, words, monkeypatch):
    monkeypatch.setitem(_PERFORMERS, "sim", "person")
    monkeypatch.setattr("avatar.ui.screens.play.playing.READY_S", 0.5)
    ana.press("Orchard game")
    ana.until(lambda: "How to play" in words(ana.shell))
    ana.shell.turn()
    assert ana.shell.screen.engine.snapshot.time_s == 0
    ana.press("Play", "End", "Done", "Tests", "Start", "Play")
    ana.until(lambda: "Starting in 1" in words(ana.shell))
    engine = ana.shell.screen.engine
    assert engine.snapshot.time_s == 0
    ana.until(lambda: engine.snapshot.time_s)


def test_the_terminal_says_how_to_stop_a_parking_robot(capsys):
    robot = UdpRobot().start()
    try:
        with live_options(True, False, robot.address, False) as run_options:
            run_options.robot.hold(True)
            run_options.robot.arm()
            deadline_s = time.monotonic() + 10
            while run_options.robot.status.state != "armed" and time.monotonic() < deadline_s:
                time.sleep(0.01)
    finally:
        robot.shut()
    assert "Ctrl-C stops it" in capsys.readouterr().err


def test_without_feedback_the_arm_is_drawn_at_rest(ana, make_engine, monkeypatch):
    poses = []
    monkeypatch.setattr(Figure, "draw", lambda _, surface, rect, pose, *more: poses.append(pose))
    engine = make_engine(feedback=False, speed=10)
    ana.shell.push(TaskScreen(ana.shell, engine, lambda _: None))
    ana.until(engine.ended.is_set)
    assert any(row["outcome"] == "completed" for row in open_session(engine.folder).trials)
    assert poses and all((pose == REST_POSE).all() for pose in poses)


def test_a_blinded_task_shows_neither_decoder_nor_condition(ana, make_engine, words, tmp_path):
    engine = make_engine(blinded=True, title="auto against secret", repetitions=1)
    ana.shell.push(TaskScreen(ana.shell, engine, lambda _: None))
    shown = []
    ana.until(lambda: shown.append(words(ana.shell)) or engine.ended.is_set())
    other = replay_through(open_session(engine.folder), engine.core.decoder, tmp_path / "other")
    ana.shell.replace(ReplayScreen(Playback(other)))
    text = " ".join([*shown, words(ana.shell)])
    assert "Simulated" in text and "Open loop" in text
    assert "auto" not in text and "secret" not in text


def test_a_replay_pauses_and_seeks(ana, make_engine):
    engine = make_engine(repetitions=2)
    ana.shell.push(TaskScreen(ana.shell, engine, lambda _: None))
    ana.until(engine.ended.is_set)
    ana.shell.replace(screen := ReplayScreen(Playback(open_session(engine.folder))))
    ana.press("Pause", "Seek", "Speed: more")
    assert screen.time_s == pytest.approx(screen.length_s / 2, abs=0.1)
    ana.key(pygame.K_LEFT)
    assert screen.time_s == pytest.approx(screen.length_s / 2 - 5, abs=0.1)
    assert screen.speed == 2


@pytest.mark.parametrize("how", ["closed", "Ctrl-C"])
def test_leaving_a_task_keeps_the_finished_trials(make_engine, monkeypatch, how):
    engine, turn = make_engine(repetitions=50), Shell.turn

    def leave(shell):
        if engine.snapshot.view.finished >= 2:
            if how == "Ctrl-C":
                raise KeyboardInterrupt
            pygame.event.post(pygame.Event(pygame.QUIT))
        turn(shell)

    monkeypatch.setattr(Shell, "turn", leave)
    if how == "closed":
        window.show_task(engine)
    else:
        with pytest.raises(KeyboardInterrupt):
            window.show_task(engine)
    session = open_session(engine.folder)
    assert session.info.status == "interrupted"
    assert sum(row["outcome"] == "completed" for row in session.trials) >= 2


def test_slow_work_leaves_the_window_alive_and_can_be_cancelled(user, words):
    release, results = threading.Event(), []
    user.shell.start("Connecting…", release.wait, results.append, release.set, light=True)
    while "Cancel" not in words(user.shell):
        user.shell.turn()
    user.key(pygame.K_ESCAPE)
    user.until(release.is_set)
    assert not results


def test_the_demo_without_a_display_says_so_and_ends_with_a_report(
    cli, opened, monkeypatch, tmp_path
):
    monkeypatch.setattr(pygame.display, "get_driver", lambda: "offscreen")
    code, out, errors = cli("demo", "--out", tmp_path / "demo")
    assert (code, opened) == (0, [])
    assert "no display" in errors and str(tmp_path / "demo" / "report.html") in out
    assert "simulated" in (tmp_path / "demo" / "report.html").read_text(encoding="utf-8").lower()
    assert len(open_session(tmp_path / "demo").trials) == 10
    assert cli("demo", "--out", tmp_path / "demo")[0] == 2
