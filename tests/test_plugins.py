"""An outside package, examples/plugin, adds one of each part with no change to ours."""

import json
import os
import runpy
import subprocess
import sys
import tomllib
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import decoders
from avatar.recordings import read_recording, write_recording
from avatar.sessions import open_session
from avatar.tasks.presets import load_protocol, presets_of_kind
from avatar.ui.scenes.registry import scene_for
from decoders.conformance import TEST, accuracy, calibration
from decoders.kinds import summaries
from decoders.registry import report

ROOT = Path(__file__).parents[1]
EXAMPLE = ROOT / "examples" / "plugin"
SUITES = EXAMPLE / "tests" / "test_myolab.py"
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="the example's sockets are Linux's")


def metadata(name, groups):
    """The files by which an installed package declares its entry points."""
    points = "".join(
        f"[{group}]\n" + "".join(f"{key} = {target}\n" for key, target in entries.items())
        for group, entries in groups.items()
    )
    return {
        f"{name}-1.0.dist-info/METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n",
        f"{name}-1.0.dist-info/entry_points.txt": points,
    }


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A folder into which pip has installed the example. Its wheel is made here, offline."""
    folder = tmp_path_factory.mktemp("site")
    project = tomllib.loads((EXAMPLE / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    files = metadata("myolab", project["entry-points"]) | {
        "myolab-1.0.dist-info/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n",
        "myolab-1.0.dist-info/RECORD": "",
    }
    with zipfile.ZipFile(wheel := folder / "myolab-1.0-py3-none-any.whl", "w") as archive:
        for path in (*EXAMPLE.glob("myolab/*.py"), *EXAMPLE.glob("myolab/*/*.toml")):
            archive.write(path, path.relative_to(EXAMPLE))
        for name, text in files.items():
            archive.writestr(name, text)
    pip = ["-m", "pip", "--isolated", "install", "-q", "--no-index", "--no-deps", "--no-compile"]
    subprocess.run([sys.executable, *pip, "--target", folder / "site", wheel], check=True)
    return folder / "site"


@pytest.fixture
def lab(site, tmp_path, monkeypatch):
    """With the example installed: its emulators and suites, by name."""
    monkeypatch.syspath_prepend(site)
    monkeypatch.chdir(tmp_path)
    write_recording("c.npz", calibration())
    return runpy.run_path(str(SUITES))


@on_linux
def test_its_parts_pass_our_suites(lab, site, tmp_path):
    # As its author would, but the device's tests wait on the real clock, and so run side by side.
    command = [sys.executable, "-m", "pytest", "-q", "-c", os.devnull, "-k", "not TestDevice"]
    command += ["-p", "no:cacheprovider", f"--basetemp={tmp_path / 't'}", SUITES]
    paths = {"PYTHONPATH": f"{site}{os.pathsep}{ROOT}", "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    with ThreadPoolExecutor(8) as pool:
        others = pool.submit(
            subprocess.run, command, env=os.environ | paths, capture_output=True, text=True
        )
        suite = lab["TestDevice"]()
        tests = [pool.submit(getattr(suite, name)) for name in dir(suite) if name[:5] == "test_"]
    assert [test.result() for test in tests] == [None] * 6
    said = others.result().stdout
    assert others.result().returncode == 0 and "skipped" not in said, said


@on_linux
def test_its_device_format_and_robot_work_through_the_commands(lab, cli, tmp_path):
    code, out, _ = cli("plugins")
    assert code == 0 and out.count("myolab 1.0") == 8
    with lab["Amplifier"](np.arange(4000.0).reshape(-1, 4), 500) as amplifier:
        source = f"{amplifier.source}?gain=2&channels=2,3&envelope=on"
        assert cli("record", "--source", source, "--seconds", 0.3, "--out", "r.npz")[0] == 0
    recorded = read_recording("r.npz")
    assert recorded.envelope and {*np.diff(recorded.emg, axis=1).flat} == {2}

    lab["TestFormat"]().write(tmp_path / "take.lab", TEST.emg, 200)
    assert json.loads(cli("inspect", "take.lab", "--json")[1])["rate_hz"] == 200

    wrist = lab["Wrist"](tmp_path).start()
    code, out, _ = cli("robot", wrist.address, "--jog", "wrist", "--by", 2)
    wrist.shut()
    assert code == 0 and "Lab wrist" in out
    assert max(goals[1] for _, goals in wrist.commands) == pytest.approx(2, abs=0.2)


def test_its_decoders_task_and_scene_work_through_the_commands(lab, cli):
    assert {"logistic", "nearest"} <= {*summaries()} and "squeeze" in presets_of_kind("game")
    for name in ("logistic?floor=0.001", "nearest"):
        assert cli("train", "c.npz", "--decoder", name, "--out", "m", "--force")[0] == 0
        assert cli("train", "c.npz", "--from", "m", "--out", "fresh", "--force")[0] == 0
        decoder = decoders.load("fresh")
        assert decoder.name == name and accuracy(decoder.decode(TEST), TEST) > 0.9
        assert not decoders.check_fit(decoder, calibration(seed=3)).needs_refresh
    run = ("test", "--source", "recorded:c.npz", "--model", "m", "--protocol", "squeeze")
    code, out, _ = cli(*run, "--headless", "--out", "s")
    session = open_session("s")
    assert code == 0 and "Time to fill" in out and session.info.protocol.fill_s == 1.5
    assert [trial["outcome"] for trial in session.trials] == ["completed"] * 6
    assert "All 6 trials came out as stored" in cli("replay", "s", "--headless")[1]
    assert type(scene_for(session.info)).__name__ == "SqueezeScene"


BROKEN = {
    "myoavatar.decoders": {"missing": "no_such_module:recipe"},
    "myoavatar.tasks": {"quits": "bad_exit:Task", "tac": "myolab.task:Squeeze"},
    "myoavatar.scenes": {"wrong": "math:pi"},
    "myoavatar.devices": {"bare": "math"},
    "myoavatar.robots": {"abstract": "avatar.robots.drivers.base:Driver"},
    "myoavatar.formats": {"greedy": "bad_format", "lab": "bad_format"},
    "myoavatar.presets": {"gone": "no_such_module"},
}


def test_a_broken_plugin_is_named_and_stops_nothing_else(lab, cli, tmp_path, monkeypatch):
    files = metadata("bad", BROKEN) | {
        "bad_exit.py": "raise SystemExit('no licence')",
        "bad_format.py": "SUFFIXES = ()\nread = matches = lambda *given: 1 / 0",
        "torn-1.0.dist-info/METADATA": "Name: torn\nVersion: 1.0\n",
        "torn-1.0.dist-info/entry_points.txt": "[myoavatar.tasks]\nno equals sign\n",
    }
    for name, text in files.items():
        (tmp_path / "bad" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "bad" / name).write_text(text, encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path / "bad")
    report.cache_clear()

    code, out, err = cli("plugins")
    assert code == 2 and out.count("of bad 1.0") == 8 and "logistic" in out and "torn" in err
    for reason in ("no licence", "has one of that name", "lacks OPTIONS", "taken twice"):
        assert reason in out
    np.savetxt("take.csv", TEST.emg, delimiter=",")
    code, _, err = cli("inspect", "take.csv", "--rate", 200)
    assert code == 0 and err.count("'greedy' of bad 1.0") == 1 and "ZeroDivisionError" in err
    assert {"tac", "squeeze"} <= {*presets_of_kind("test", "game")} and "logistic" in summaries()
    assert not load_protocol("tac").has("fill_s")
    for command in (
        "train c.npz --decoder missing --out m",
        "test --source sim --protocol quits --headless",
        "record --source bare: --seconds 1 --out r.npz",
        "robot abstract:",
    ):
        code, _, err = cli(*command.split())
        assert code == 2 and "of bad 1.0 can't be used" in err.splitlines()[-1], command


def test_help_loads_no_plugin_and_no_large_library(site):
    code = (
        "import sys, avatar.cli.main as cli; cli.app(['--help'], standalone_mode=False);"
        "print({'myolab', 'numpy', 'pygame'} & {*sys.modules})"
    )
    env = os.environ | {"PYTHONPATH": f"{site}{os.pathsep}{ROOT}"}
    done = subprocess.run([sys.executable, "-c", code], env=env, capture_output=True, text=True)
    assert done.stdout.endswith("set()\n"), done.stderr
