"""The scripts in examples/ run as they are."""

import os
import runpy
import signal
import subprocess
from pathlib import Path

import pytest

import avatar
from avatar.analysis.summary import summarize
from avatar.sessions import open_session
from avatar.tasks.registry import TASKS
from tests.engine.test_external import free_port

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.fixture
def calibrated(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command = ("calibrate", "--source", "sim", "--headless", "--out", "calibration.npz")
    assert cli(*command, "--motions", "hand open,hand close")[0] == 0


def test_your_own_decoder(calibrated):
    runpy.run_path(str(EXAMPLES / "own_decoder.py"), run_name="__main__")
    assert summarize(open_session("nearest")).completion_rate > 0.8


def test_your_own_task(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(TASKS, "builtin", dict(TASKS.builtin))
    monkeypatch.setattr(TASKS, "_imported", {})
    runpy.run_path(str(EXAMPLES / "own_task.py"), run_name="__main__")
    kept_s = [trial["kept_s"] for trial in open_session("endurance").trials]
    assert "kept_s" in capsys.readouterr().out and max(kept_s) == pytest.approx(4, abs=0.02)


@pytest.mark.skipif("LIBEMG_PYTHON" not in os.environ, reason="LIBEMG_PYTHON names no Python")
def test_libemg_drives_the_motion_test(calibrated):
    emg, port = free_port(), free_port()
    script = [os.environ["LIBEMG_PYTHON"], EXAMPLES / "libemg_controller.py", "calibration.npz"]
    options = {"stdout": subprocess.PIPE, "text": True, "start_new_session": True}
    with subprocess.Popen([*script, str(emg), str(port)], **options) as libemg:
        try:
            assert any("Listening" in line for line in libemg.stdout)
            model = f"udp:127.0.0.1:{port}?motions=rest,hand open,hand close&emg={emg}"
            session = avatar.run("quick", "sim", model, "libemg", headless=True, repetitions=2)
        finally:
            os.killpg(libemg.pid, signal.SIGTERM)
    assert summarize(session).completion_rate == 1
