"""A session and a study of each stored version still open."""

import shutil
from pathlib import Path

import msgspec

from avatar.analysis.summary import summarize
from avatar.sessions import open_session
from avatar.workflows.study import Register, Study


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
    path = shutil.copy(Path(__file__).parents[1] / "formats/study-1.json", tmp_path / "study.json")
    study = Study(tmp_path, msgspec.json.decode(path.read_bytes(), type=Register).protocol)
    assert study.enrol(["p02", "new"]) == [1, 2]
    assert [condition.decoder for condition in study.order(1)] == ["elm-synergy", "elm-td"]
