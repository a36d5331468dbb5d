"""The commands that run tasks, as a user gives them."""

import os
import signal
import subprocess
import sys
from collections import Counter
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np
import pytest

from avatar.engine.live import RunOptions
from avatar.recordings import read_recording, write_recording
from avatar.sessions import open_session
from avatar.sessions.study import read_register
from avatar.tasks.presets import load_protocol, make_protocol
from avatar.workflows import connection
from avatar.workflows.schedule import balanced_order
from avatar.workflows.study import Participant, Study
from decoders.errors import InputError
from tests.emulators.boards import TextBoard
from tests.engine import rig

STUDY = """
motions = ["hand open", "hand close"]
repetitions = 1
blinded = true
schedule = "days"
calibration = { repetitions = 2, hold_s = 2, break_s = 2 }
conditions = [{ name = "alpha", decoder = "lda" }, { name = "beta", feedback = false }]
"""


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rig.decoder().save(tmp_path / "m.decoder")


def test_from_calibration_to_replay(cli, tmp_path):
    source = ("--source", rig.SOURCE, "--headless")
    assert cli("calibrate", *source, "--motions=hand", "--protocol=quick", "--out=c.npz")[0] == 0
    assert read_recording("c.npz").motions == ("rest", "hand open", "hand close")
    assert not (tmp_path / "c.npz.session").exists()
    assert cli("train", "c.npz", "--decoder=elm-td", "--out=own.decoder")[0] == 0
    test = ("test", *source, "--model=own.decoder", "--repetitions=2", "--seed=4", "--out=run")
    code, out, _ = cli(*test)
    assert code == 0 and "simulated" in out.lower()
    first = rig.tables(tmp_path / "run")
    code, _, err = cli(*test)
    assert code == 2 and "--force" in err
    assert cli(*test, "--force")[0] == 0
    assert rig.tables(tmp_path / "run") == first
    assert "All 4 trials came out as stored" in cli("replay", "run", "--headless")[1]
    (tmp_path / "run" / "trials.csv").write_bytes(first[0].replace(b"completed,", b"timeout,"))
    assert cli("replay", "run", "--headless")[0] == 2


def test_record_keeps_the_boards_own_values(cli):
    values = np.arange(3000).reshape(-1, 3)
    with TextBoard(values, 500) as board:
        assert cli("record", "--source", board.source, "--seconds=0.4", "--out=r.npz")[0] == 0
    emg = read_recording("r.npz").emg
    assert np.array_equal(emg, values[:200] + emg[0, 0])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--source=sim --model=none.decoder", "none.decoder"),
        ("--source=sim:?rate=500 --model=m.decoder", "250"),
        ("--source=sim:?channels=3 --model=m.decoder", "channels"),
        ("--source=serial:/nowhere/port --model=m.decoder", "/nowhere/port"),
        ("--source=recorded:none.npz --model=m.decoder", "none.npz"),
        ("--source=recorded:none.npz", "--model"),
        ("--source=keys --model=m.decoder", "needs the window"),
        ("--source=sim --model=m.decoder --motions=hand", "does not include 'hand open'"),
        ("--source=sim --model=m.decoder --protocol=tak", "Did you mean 'tac'"),
    ],
)
def test_mistakes_get_a_sentence_and_leave_nothing(cli, tmp_path, arguments, message):
    code, _, err = cli("test", *arguments.split(), "--headless", "--out=run")
    assert (code, message in err, (tmp_path / "run").exists()) == (2, True, False), err
    assert len(err.splitlines()) <= 2


def test_a_motion_without_a_pose_can_be_given_one(cli, tmp_path):
    names = ("rest", "=1+1", *rig.MOTIONS[1:])
    write_recording(tmp_path / "c.npz", replace(rig.calibration(), motions=names))
    assert cli("train", "c.npz", "--decoder=lda", "--out=own.decoder")[0] == 0
    test = ("test", "--source=recorded:c.npz", "--model=own.decoder", "--headless", "--out=run")
    assert "has no pose" in cli(*test)[2]
    (tmp_path / "set.toml").write_text('[poses."=1+1"]\nangles = { shoulder_abduction = 60 }')
    assert cli(*test, "--motions=set.toml", "--repetitions=1")[0] == 0
    assert ",'=1+1,1,completed" in (tmp_path / "run" / "trials.csv").read_text()
    assert open_session("run").trials[0]["motion"] == "=1+1"


@pytest.mark.skipif(os.name == "nt", reason="POSIX signals")
@pytest.mark.parametrize(
    ("name", "status"),
    [("SIGINT", "interrupted"), ("SIGTERM", "interrupted"), ("SIGKILL", "running")],
)
def test_a_killed_session_keeps_its_trials_and_resumes(cli, tmp_path, name, status):
    test = f"test --source={rig.SOURCE} --model=m.decoder --headless --out=run --repetitions=6"
    trials = tmp_path / "run" / "trials.csv"
    command = [sys.executable, "-m", "avatar", *test.split()]
    # A shell that starts the tests in the background has them ignore SIGINT.
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=heed) as process:
        rig.wait_for(lambda: trials.exists() and trials.read_text().count("\n") > 2)
        process.send_signal(getattr(signal, name))
        assert "Traceback" not in process.communicate()[1]
    session = open_session("run")
    assert session.info.status == status
    assert session.duration_s >= session.trials[-1]["ended_s"]
    assert cli("resume", "run", "--headless")[0] == 0
    assert sum(row["outcome"] != "interrupted" for row in open_session("run").trials) == 24


@pytest.mark.parametrize("count", [2, 3, 4, 5])
def test_orders_are_balanced_for_place_and_carry_over(count):
    orders = [balanced_order(count, number) for number in range(2 * count)]
    places = Counter(pair for order in orders for pair in enumerate(order))
    follows = Counter(pair for order in orders for pair in pairwise(order))
    assert (len(places), {*places.values()}) == (count**2, {2})
    assert (len(follows), {*follows.values()}) == (count * (count - 1), {2})


def test_a_study_goes_on_day_by_day_and_stays_blind(cli, tmp_path):
    (tmp_path / "p.toml").write_text(STUDY)
    study = ("study", "--protocol=p.toml", "--source", rig.SOURCE, "--headless", "--out=study")
    sittings = (["a", "--side=left"], ["../b"], ["a"])
    said = [cli(*study, "--subject", *words) for words in sittings]
    assert [code for code, _, _ in said] == [0, 0, 0]
    assert "alpha" not in str(said) and "beta" not in str(said)
    infos = [open_session(path).info for path in sorted(tmp_path.glob("study/*/block-*"))]
    settings = {"alpha": ("alpha", "lda", True), "beta": ("beta", "auto", False)}
    first, second = (settings[name] for name in read_register(tmp_path / "study").key)
    assert [(i.subject, i.condition, i.decoder, i.protocol.feedback) for i in infos] == [
        ("a", *first),
        ("a", *second),
        ("../b", *second),
    ]
    assert [info.side for info in infos] == ["left", "left", "right"]
    assert ["took a part today" in told for _, _, told in said] == [False, False, True]
    assert "other settings: repetitions." in cli(*study, "--subject=a", "--repetitions=2")[2]
    assert "a has finished" in cli(*study[:1], *study[2:], "--subject=a")[1]  # with no --protocol


def test_a_sitting_that_never_began_uses_up_no_order_and_fixes_no_settings(cli, tmp_path):
    write_recording("take.npz", rig.calibration())
    study = ("study", "--source=recorded:take.npz", "--headless", "--out=study", "--subject=a")
    assert "no repetition of 'elbow flexion'" in cli(*study)[2]
    assert "no repetition of 'pinch grip'" in cli(*study, "--motions=pronation,pinch grip")[2]
    begun = Study(tmp_path / "study", load_protocol("antuvan-study"))
    begun.enrol(["first"])
    assert "a is new to this study, as subject 2" in cli(*study)[2]
    assert begun.enrol(["second"]) == [1]


def test_a_cohort_ends_with_the_study_report(cli, tmp_path):
    (tmp_path / "p.toml").write_text(STUDY)
    for person in ("one", "two"):
        for name in ("calibration.npz", "test.npz"):
            write_recording(tmp_path / "people" / person / name, rig.calibration())
    assert cli("study", "--protocol=p.toml", "--recorded=people", "--jobs=1", "--out=study")[0] == 0
    page = (tmp_path / "study" / "report.html").read_text(encoding="utf-8")
    assert "condition A" in page and "alpha" not in page


@pytest.mark.parametrize("other", ["hand close", "pronation"])
def test_a_recorded_person_who_lacks_a_motion_is_named(cli, tmp_path, monkeypatch, other):
    monkeypatch.setattr("avatar.analysis.report.write_report", lambda *_: "")
    monkeypatch.setattr(Study, "take_all", lambda *_: None)
    for name in ("calibration.npz", "test.npz"):
        write_recording(tmp_path / "people" / "one" / name, rig.calibration())
    motions = f"--motions=supination,{other}"
    code, _, said = cli("study", "--recorded=people", motions, "--jobs=1", "--out=study")
    assert code == 0
    assert (f"one has no recording of {other}," in said) == (other == "hand close")


def test_a_study_puts_a_useless_calibration_aside_and_makes_another(cli, tmp_path, monkeypatch):
    (tmp_path / "p.toml").write_text(STUDY)
    study = ("study", "--protocol=p.toml", "--source", rig.SOURCE, "--headless", "--out=study")
    with monkeypatch.context() as slack:
        slack.setattr("decoders.coaching.activity_of", lambda _: {"hand open": False})
        code, _, said = cli(*study, "--subject=a")
    assert code == 2 and "no muscle activity" in said and "a is new to this study" in said
    assert [path.name for path in tmp_path.glob("study/a/*")] == ["unused-calibration-1"]
    code, _, said = cli(*study, "--subject=a")
    assert code == 0 and "is new" not in said
    assert "All 3 sessions came out as stored" in cli("replay", "study")[1]
    trials = tmp_path / "study/a/block-1/trials.csv"
    trials.write_text(trials.read_text().replace("completed,", "timeout,"))
    code, _, said = cli("replay", "study")
    assert code == 2 and "1 of 3 sessions did not" in said


def test_a_doubtful_calibration_can_be_turned_down_and_is_else_remarked_on(tmp_path, monkeypatch):
    faint = {"hand open": False, "hand close": True}
    monkeypatch.setattr("decoders.coaching.activity_of", lambda _: faint)
    (tmp_path / "p.toml").write_text(STUDY)
    study, who = Study(tmp_path / "study", load_protocol("p.toml")), Participant("a", rig.SOURCE)
    study.enrol(["a"])
    with pytest.raises(InputError, match="put aside"):
        study.take(who, 0, 1, RunOptions(), keep=lambda doubts: "hand open" not in doubts[0])
    session = open_session(study.take(who, 0, 1, RunOptions()))
    assert [event.code for event in session.events if event.kind == "warning"] == ["faint"]


def test_a_person_takes_no_condition_if_a_later_one_cannot_be_had(cli, tmp_path, monkeypatch):
    monkeypatch.setitem(connection._PERFORMERS, "sim", "person")
    (tmp_path / "p.toml").write_text(
        STUDY.replace("feedback = false", 'decoder = "elm-synergy?synergies=7"')
    )
    study = ("study", "--protocol=p.toml", "--source", rig.SOURCE, "--headless", "--out=study")
    code, _, said = cli(*study, "--subject=a")
    assert code == 2 and "more than the 6 channels" in said
    assert not (tmp_path / "study/a/block-1").exists()


def test_a_recorded_person_is_trained_on_the_protocols_motions_alone(tmp_path):
    write_recording("all.npz", rig.calibration())
    protocol = make_protocol(
        motions=["supination", "pronation"],
        repetitions=1,
        conditions=[{"name": "one", "decoder": "lda"}],
    )
    study = Study(tmp_path / "study", protocol)
    study.enrol(["a"])
    folder = study.take(
        Participant("a", "recorded:all.npz", tmp_path / "all.npz"), 0, 1, RunOptions()
    )
    session = open_session(folder)
    assert {*session.decisions["motion"]} == {"rest", "pronation", "supination"}
    assert [row["outcome"] for row in session.trials] == ["completed"] * 2


def test_resuming_a_study_names_the_command_that_does(cli, tmp_path):
    Study(tmp_path / "study", load_protocol("antuvan-study")).enrol(["a"])
    code, _, said = cli("resume", "study")
    assert code == 2 and "`myoavatar study`" in said
