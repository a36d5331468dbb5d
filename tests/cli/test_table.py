from pathlib import Path

import numpy as np
import pytest

from avatar.engine.core import Core, make_task
from avatar.sessions import open_session
from avatar.workflows.replay import stored_decoder
from tests.engine import rig

SIM = "sim:?rate=400&channels=8"
FORMATS = Path(__file__).parents[1] / "formats"


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    import decoders
    from avatar.tasks.presets import load_protocol
    from avatar.workflows.connection import Connection
    from avatar.workflows.recording import scripted_calibration

    path = tmp_path_factory.mktemp("table") / "m.decoder"
    protocol = load_protocol("clothespins").changed(calibration={"repetitions": 3, "break_s": 1})
    with Connection(SIM) as connection:
        decoders.train(scripted_calibration(connection, protocol), "lda").save(path)
    return path


@pytest.fixture
def run(cli, model, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(task, *arguments, seconds=8):
        (tmp_path / "short.toml").write_text(f'duration_s = {seconds}\ntask = "{task}"')
        common = ("--source", SIM, "--model", model, "--protocol", "short.toml", "--headless")
        return cli("test", *common, "--seed=0", *arguments)

    return run


@pytest.mark.parametrize("task", ["blocks", "eggs", "clothespins", "cafe", "practice"])
def test_the_simulated_subject_plays_and_it_replays_without_the_file(task, run, cli, tmp_path):
    mine = tmp_path / "mine.toml"
    mine.write_text('modes = ["power", "wrist"]\n[hand]\nspeed_mm_s = [20, 120]')
    assert run(task, "--prosthesis", mine, "--out", "s", seconds=18)[0] == 0
    session = open_session(tmp_path / "s")
    assert session.info.protocol.device.hand.speed_mm_s == (20, 120)
    assert task == "practice" or "completed" in [row["outcome"] for row in session.trials]
    mine.unlink()
    rig.rebuilt(tmp_path / "s", tmp_path / "again")
    for name in ("arm.csv", "trials.csv"):
        assert (tmp_path / "again" / name).read_bytes() == (tmp_path / "s" / name).read_bytes()


def test_any_chunking_gives_the_same_trials_and_pose(run, tmp_path):
    run("eggs", "--prosthesis", "hand-wrist", "--out", "s", seconds=6)
    session = open_session(tmp_path / "s")
    emg = np.fromfile(tmp_path / "s" / "emg.f32", "<f4").reshape(-1, 8)
    results = []
    for cuts in (0, 7, 400):
        core = Core(session.info, make_task(session.info), stored_decoder(session), None)
        for chunk in np.split(emg, np.sort(np.random.default_rng(0).integers(len(emg), size=cuts))):
            core.feed(chunk)
        results.append((core.task.trials, core.task.pose.tolist(), core.task.wearer.device.state()))
    assert results[0][0] and results[0] == results[1] == results[2]


def test_a_named_person_goes_on_where_they_left_off(run, tmp_path, monkeypatch):
    monkeypatch.setenv("MYOAVATAR_DATA", str(tmp_path / "data"))
    for name in ("Ann", "Ann", "Bo"):
        assert run("cafe", "--subject", name, seconds=1)[0] == 0
    folders = (path.parent for path in (tmp_path / "data").rglob("session.json"))
    found = [open_session(folder).info for folder in folders]
    started = [(i.subject, i.protocol.stars, i.protocol.level) for i in found]
    assert sorted(started) == [("Ann", 0, 0), ("Ann", 3, 0.1667), ("Bo", 0, 0)]


def test_the_mapping_can_be_changed_and_mistakes_are_explained(run, tmp_path):
    assert run("blocks", "--controls", "pronation=open,hand open=nothing", "--out", "s")[0] == 0
    session = open_session(tmp_path / "s")
    assert session.trials[0]["outcome"] == "completed"
    assert "hand open" not in session.decisions["motion"].tolist()[-100:]
    for task, option, value, words in [
        ("blocks", "--prosthesis", "multigirp", "Did you mean 'multigrip'"),
        ("antuvan", "--prosthesis", "hand", "takes no prosthesis"),
        ("clothespins", "--prosthesis", "hand", "--prosthesis hand-wrist"),
        ("practice", "--controls", "fist=open", "--prosthesis"),
    ]:
        code, _, error = run(task, option, value, "--out", "refused")
        assert code and words in error and not (tmp_path / "refused").exists()
