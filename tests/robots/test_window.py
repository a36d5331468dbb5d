"""The robot's screens, and parking with the Stop button still in the window."""

import threading
from types import SimpleNamespace

import numpy as np
import pygame
import pytest
from msgspec.structs import replace

import decoders
from avatar.robots import jog
from avatar.ui import routes
from avatar.ui.driver import WindowDriver
from avatar.ui.frame.shell import Shell
from avatar.ui.render.robot import layers_of
from avatar.ui.screens import robot
from tests.emulators.boards import FramedBoard
from tests.ui.conftest import QuietApp, words  # noqa: F401


@pytest.fixture
def user(monkeypatch):
    monkeypatch.setattr(robot, "TRAVEL_S", 0.05)
    monkeypatch.setattr(robot, "SETTLE_S", 0.05)
    user = WindowDriver(QuietApp((1024, 640)))
    user.press("Add a person")
    user.type("Ana")
    user.press("Done")
    user.shell.remember(motions=("pronation", "thumb up"), side="left")
    yield user
    user.shell.close()


@pytest.mark.parametrize("kind", ["SO-100 / SO-101", "PSYONIC Ability Hand"])
def test_a_preview_needs_no_robot(user, words, kind):  # noqa: F811
    app = user.shell
    app.go(routes.show_robot)
    user.press(kind, "Preview")
    lost, shown = ("thumb up", "Pronation") if "SO" in kind else ("pronation", "Thumb up")
    assert f"cannot show: {lost}." in words(app)
    right = pygame.Rect(640, 200, 360, 340)
    before = pygame.image.tobytes(app.ui.surface.subsurface(right), "RGB")
    user.press(shown)
    user.until(lambda: pygame.image.tobytes(app.ui.surface.subsurface(right), "RGB") != before)
    assert app.robot is None


def test_it_is_previewed_then_tried_then_folded_and_released(user, real_rigs, tmp_path):
    """Its rest pose is made nearly the folded one, so that nothing takes long."""
    app, rig = user.shell, real_rigs("so101")
    near = [0, -100, 95, 50, 0, 0]
    servos = [
        replace(servo, offset_deg=angle, joint=None if servo.id != 5 else servo.joint)
        for servo, angle in zip(rig.profile.servos, near, strict=True)
    ]
    (tmp_path / "near.toml").write_text(replace(rig.profile, servos=servos).as_toml(), "utf-8")
    rig.place(near)
    app.remember(robot=f"{rig.robot.address}?profile={tmp_path / 'near.toml'}")
    app.go(routes.show_robot)
    user.press(app.person.robot, "Pronation")
    assert [layer.words for layer in layers_of(app.robot, near)] == ["Preview", "Measured"]
    assert not rig.robot.touched
    user.press("Arm")
    user.until(lambda: rig.robot.angle_deg(5) < -2)  # a left arm's pronation
    assert [layer.words for layer in layers_of(app.robot, near)] == ["Commanded", "Measured"]
    user.press("Park and disconnect")
    rig.robot.may_go_limp = True
    user.press("Switch the motors off")
    assert app.robot is None and not rig.robot.holds(2) and rig.robot.angle_deg(4) > 54


def test_a_wrong_direction_is_corrected_in_the_window(user, real_rigs, monkeypatch, words):  # noqa: F811
    monkeypatch.setattr(jog, "_PAUSE_S", 0.15)
    monkeypatch.setattr(robot, "JOG_DEG", 2)
    monkeypatch.setattr(robot, "gripper_servos", lambda profile: profile.servos[:2])
    app, rig = user.shell, real_rigs("so101")
    app.remember(robot=rig.robot.address)
    app.go(routes.show_robot)
    user.press(rig.robot.address, "Check the directions")
    assert not rig.robot.touched and "Move it" not in app.ui.focus.targets
    user.press("Arm", "Move it")
    user.until(lambda: "Yes" in app.ui.focus.targets)
    assert "swings to the robot's right" in words(app) and rig.robot.angle_deg(1) > 1
    user.key(pygame.K_ESCAPE)  # a stop takes the question back
    assert app.robot.status.state == "stopped" and "Yes" not in app.ui.focus.targets
    user.press("Arm", "Move it", "It went the other way", "Move it", "Yes")
    user.reach("RobotTrialScreen")
    assert [servo.reversed for servo in app.robot.driver.servos] == [True] + [False] * 5
    assert app.person.robot == f"{rig.robot.address}?profile=my-so101-1"
    assert app.robot.status.state != "armed" and abs(rig.robot.angle_deg(2)) < 3  # not parked


def test_the_profile_goes_with_the_robot_to_another_port(user, monkeypatch):
    ports = [SimpleNamespace(device=name, description="") for name in ("COM3", "COM4")]
    monkeypatch.setattr(robot, "listed_ports", lambda: ports)
    user.shell.remember(robot="so101:COM3?profile=mine")
    user.shell.go(routes.show_robot)
    user.shell.draw()
    offered = [name for name in user.shell.ui.focus.targets if name.startswith("so101:")]
    assert offered == ["so101:COM3?profile=mine", "so101:COM4?profile=mine"]


def test_the_port_of_the_emg_is_not_offered_for_a_robot(user, monkeypatch):
    with FramedBoard(np.zeros((10, 2)), 200) as board:
        ports = [SimpleNamespace(device=name, description="") for name in (board.path, "COM4")]
        monkeypatch.setattr(robot, "listed_ports", lambda: ports)
        user.shell.connect(board.source, user.shell.to(routes.show_robot))
        user.press("Connect")
        user.until(lambda: "so101:COM4" in user.shell.ui.focus.targets)
        assert f"so101:{board.path}" not in user.shell.ui.focus.targets
        user.shell.disconnect()


@pytest.mark.parametrize("closed", [True, False])
def test_a_command_parks_in_its_window_where_esc_stops_it(
    cli, real_rigs, tmp_path, monkeypatch, closed
):
    rig, turn, seen = real_rigs("so101").joint_by_joint(), Shell.turn, []
    servos = [replace(servo, park_deg=-40) for servo in rig.profile.servos]
    (tmp_path / "far.toml").write_text(replace(rig.profile, servos=servos).as_toml(), "utf-8")
    (tmp_path / "p.toml").write_text(
        f'task = "practice"\nmotions = ["radial deviation"]\nduration_s = {60 if closed else 0.5}',
        "utf-8",
    )
    asked, windows = threading.Event(), set()

    def person(shell):
        windows.add(shell)
        if not seen:
            seen.append(shell.robot)
            assert "cannot show: radial deviation" in next(iter(shell.screen._mentioned)).plain
            shell.robot.arm()
        elif closed and rig.robot.touched and not asked.is_set():
            asked.set()
            for kind in (pygame.WINDOWCLOSE, pygame.QUIT):
                pygame.event.post(pygame.Event(kind))
        elif rig.robot.angle_deg(3) < -2 and len(seen) == 1:
            seen.append("Stop robot (Esc)" in shell.ui.focus.targets)
            pygame.event.post(pygame.Event(pygame.KEYDOWN, key=pygame.K_ESCAPE, mod=0))
        turn(shell)

    monkeypatch.setattr(Shell, "turn", person)
    address = f"{rig.robot.address}?profile={tmp_path / 'far.toml'}"
    cue = np.repeat([0, 1] * 3, 400)
    emg = np.random.default_rng(0).normal(size=(len(cue), 1)) * (10 + 200 * cue[:, None])
    recording = decoders.Recording(emg, 200, cue=cue, motions=("rest", "radial deviation"))
    decoders.train(recording, "lda").save(tmp_path / "m.decoder")
    with FramedBoard(emg[cue == 0], 200) as board:
        *_, said = cli(
            *("test", "--source", board.source, "--model", tmp_path / "m.decoder"),
            *("--protocol", tmp_path / "p.toml", "--robot", address),
        )
    assert seen[1:] == [True] and len(windows) == 1, said
    assert seen[0].status.why.plain == "You stopped it." and -20 < rig.robot.angle_deg(3) < -2


def test_the_mains_warning_comes_once_before_a_board_is_opened(user, cli, tmp_path):
    app = user.shell
    with FramedBoard(np.zeros((10, 2)), 200) as board:
        record = ("record", "--source", board.source, "--seconds", 0.05, "--force", "--out")
        runs = [cli(*record, tmp_path / "a.npz") for _ in range(2)]
        assert [(code, "mains" in said) for code, _, said in runs] == [(0, True), (0, False)]
        for answer in ("Not now", "Connect"):  # whoever is at the window has not seen that
            app.connect(board.source, lambda: None)
            assert "mains" in app.dialog.text and not app.work
            user.press(answer)
        user.until(lambda: app.connection)
        app.disconnect()
        app.connect(board.source, lambda: None)
        assert not app.dialog
        user.until(lambda: app.connection)
