"""A stored sample of each format version still opens whole. Samples are never edited."""

import shutil
from datetime import date
from pathlib import Path

import pytest

from avatar.analysis.summary import summarize
from avatar.arm.motions import load_motion_set
from avatar.arm.prosthesis import load_prosthesis
from avatar.clinic.courses import load_template
from avatar.clinic.people import add_person, open_person, sessions_in
from avatar.clinic.plans import load_plans, lock_for
from avatar.clinic.results_file import missing_sessions
from avatar.sessions import open_session
from avatar.tasks.presets import load_protocol
from avatar.workflows.exchange import receive
from avatar.workflows.replay import Playback
from avatar.workflows.study import STUDY, Study
from decoders import load
from decoders.conformance import calibration

FORMATS = Path(__file__).parents[1] / "formats"
CODE = "4821 0000 0000 0000 0150"


def test_a_session_of_version_2_opens_and_plays():
    session = open_session(FORMATS / "session-2")
    info = session.info
    assert (info.version, info.protocol.task, info.protocol.device.name) == (2, "blocks", "hand")
    assert ([trial["outcome"] for trial in session.trials], session.problems) == (
        ["completed"] * 2,
        [],
    )
    assert summarize(session).headline
    assert Playback(session).at(session.trials[0]["cue_s"]).view.cue == "block"


def test_a_session_of_version_3_opens_and_plays_what_was_shown():
    session = open_session(FORMATS / "session-3")
    assert [trial["completed_s"] for trial in session.trials] == [2.125, 5.55]
    assert (session.info.version, session.problems) == (3, []) and summarize(session).headline
    assert Playback(session).has_scenes and Playback(session).at(5).view.cue == "hand open"


@pytest.mark.parametrize(
    ("name", "counts", "speeds"),
    [
        ("decoder-4", [246, 122, 118, 111], 278.84),
        ("decoder-4-regression", [292, 158, 155, 145], 431.52),
    ],
)
def test_decoders_of_version_4_decide_as_they_did(name, counts, speeds):
    recording = calibration(channels=4, seed=5)
    decisions = load(FORMATS / f"{name}.decoder").decode(recording)
    assert [
        sum(one.motion == motion for one in decisions) for motion in recording.motions
    ] == counts
    assert sum(sum(one.speeds.values()) for one in decisions) == pytest.approx(speeds, abs=0.02)


def check_week_one(person):
    [plan], problem = load_plans(person)
    assert (plan.name, plan.goal, problem) == ("Week one", "Hold a cup", None)
    assert [day for day in range(20, 31) if plan.due_on(date(2026, 12, day))] == [21, 23, 25]
    assert [step.protocol().duration_s for step in plan.steps] == [60, 60]
    assert plan.lock == lock_for(plan, "1234")


def test_a_person_and_plans_of_version_2_open(tmp_path):
    for name in ("person", "plans"):
        shutil.copy(FORMATS / f"{name}-2.json", tmp_path / f"{name}.json")
    person, problem = open_person(tmp_path)
    assert (person.prosthesis, person.look.skin, problem) == ("hand-wrist", "deep", None)
    assert (person.language, person.text_size, person.steadiness) == ("de", 1.25, 0.75)
    check_week_one(person)


def test_a_person_and_plans_of_version_3_open_with_their_ledger(tmp_path):
    for name, version in (("person", 3), ("plans", 3), ("exchange", 1)):
        shutil.copy(FORMATS / f"{name}-{version}.json", tmp_path / f"{name}.json")
    person, problem = open_person(tmp_path)
    assert (len(person.ids), person.code, problem) == (2, CODE.replace(" ", ""), None)
    assert load_plans(person)[0][0].issued and len(missing_sessions(tmp_path)) == 1
    check_week_one(person)


@pytest.mark.parametrize(
    ("name", "sessions"),
    [
        ("plan-file-1.myoplan", 0),
        ("results-1.myoresults", 1),
        ("plan-file-2.myoplan", 0),
        ("results-2.myoresults", 1),
    ],
)
def test_a_file_from_another_computer_is_taken_in(name, sessions):
    person = add_person("Example")
    receive(person, FORMATS / name, CODE)
    check_week_one(person)
    assert [len(each.trials) for each in sessions_in(person.folder)] == [2] * sessions


def test_a_study_of_version_2_goes_on(tmp_path):
    path = shutil.copy(FORMATS / "study-2.json", tmp_path / "study.json")
    study = Study(tmp_path, STUDY.read(path).protocol)
    assert study.enrol(["p02", "new"]) == [1, 2]
    assert [condition.name for condition in study.order(1)] == ["pattern", "direct"]
    assert STUDY.read(path).key == ("pattern", "direct")  # the letters that the release gave


def test_a_study_of_version_3_goes_on(tmp_path):
    path = shutil.copy(FORMATS / "study-3.json", tmp_path / "study.json")
    study = Study(tmp_path, STUDY.read(path).protocol)
    assert (study.enrol(["p02", "new"]), study.chosen_seed()) == ([1, 2], 7)
    assert [condition.name for condition in study.order(0)] == ["direct", "pattern"]


def test_settings_files_of_each_version_open():
    first, second = (load_protocol(FORMATS / f"protocol-{version}.toml") for version in (1, 2))
    assert (first.task, first.repetitions, first.calibration.break_s) == ("antuvan", 3, 4)
    assert (second.prosthesis, second.force_bar) == ("hand", False)
    assert not load_protocol(FORMATS / "protocol-3.toml").force_bar
    motions = load_motion_set(FORMATS / "motion-set-1.toml").motions
    assert [motion.name for motion in motions] == ["hand open", "hand close"]
    prosthesis = load_prosthesis(FORMATS / "prosthesis-1.toml")
    assert (prosthesis.modes, prosthesis.hand.force_n) == (("power", "wrist"), (10, 100))
    plans = load_template(str(FORMATS / "plan-template-1.toml")).starting(date(2026, 12, 21))
    assert [plan.days for plan in plans] == [(0, 1, 2, 3, 4), (4,)]
