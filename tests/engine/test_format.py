"""A session and a study of each stored version still open."""

import pickle
import shutil
from pathlib import Path

import msgspec

from avatar.analysis.summary import summarize
from avatar.sessions import open_session
from avatar.tasks.presets import load_protocol, stored_protocol
from avatar.workflows.study import Study, read_register


def test_a_session_of_version_1_opens():
    session = open_session(Path(__file__).parents[1] / "formats" / "session-1")
    info, [trial] = session.info, session.trials
    assert (info.version, info.status, info.protocol.task) == (1, "finished", "kuiken")
    assert (trial["motion"], trial["onset_s"], trial["ended_s"]) == ("pronation", 1.608, 1.896)
    assert [(e.sample, e.kind) for e in session.events] == [(234, "cue"), (474, "outcome")]
    assert (session.emg.shape, session.problems) == ((480, 6), [])
    assert len(session.decisions["motion"]) == len(session.arm["forearm_pronation"]) == 71
    assert session.recording().cue.sum() == 474 - 234
    assert summarize(session).headline[0].startswith("1 of 1 movement was completed")


def test_a_study_of_version_1_goes_on(tmp_path):
    shutil.copy(Path(__file__).parents[1] / "formats/study-1.json", tmp_path / "study.json")
    study = Study(tmp_path, read_register(tmp_path).protocol)
    assert study.enrol(["p02", "new"]) == [1, 2]
    assert [condition.decoder for condition in study.order(1)] == ["elm-synergy", "elm-td"]


def test_a_study_begun_under_the_shared_defaults_keeps_them(tmp_path):
    text = 'task = "tac"\n[[conditions]]\nname = "a"\n[[conditions]]\nname = "b"\n'
    (path := tmp_path / "mine.toml").write_text(text, encoding="utf-8")
    then = {"hold_s": 0.5, "limit_s": 0, "proportional": False, "repetitions": 20}
    Study(tmp_path / "s", load_protocol(path).changed(**then)).enrol(["a"])
    study = Study(tmp_path / "s", load_protocol(path)).as_begun()
    assert study.enrol(["b"]) == [1] and study.protocol.hold_s == 0.5


def test_a_record_keeps_settings_that_its_task_has_lost():
    for task in ("tac", "of a plug-in that has gone"):
        protocol = stored_protocol({"version": 3, "task": task, "wobble": 2})
        assert msgspec.to_builtins(pickle.loads(pickle.dumps(protocol)))["wobble"] == 2
