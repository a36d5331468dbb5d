"""A session is a record: it plays and copies without its task, and is rerun only by that task."""

import gzip
import json
import shutil
from dataclasses import dataclass, replace
from pathlib import Path

import msgspec
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import decoders
from avatar.analysis.summary import summarize
from avatar.base.language import translate
from avatar.engine.core import make_task
from avatar.sessions import open_session, tables
from avatar.sessions.shown import FrameEncoder, Frames, view_of
from avatar.tasks.base import View
from avatar.tasks.motion_test import MotionTest
from avatar.workflows.replay import Playback, replay_through, score_against_cues
from avatar.workflows.resume import can_resume
from decoders import Decision
from decoders.phrases import _, join
from tests.engine import rig

FORMATS = Path(__file__).parents[1] / "formats"


@pytest.fixture(scope="module")
def stopped(tmp_path_factory):
    """A Motion Test that was stopped in its seventh trial or so."""
    engine = rig.engine_for(tmp_path_factory.mktemp("stopped"), repetitions=3)
    rig.at_times(engine, {30: engine.stop})
    engine.run()
    return open_session(engine.folder)


@pytest.fixture
def folder(stopped, tmp_path):
    return shutil.copytree(stopped.folder, tmp_path / "copy")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.glob("[!.]*")}


def test_the_stored_decisions_alone_give_the_stored_trials(stopped):
    task, rate_hz = make_task(stopped.info), stopped.info.rate_hz
    decisions = [stopped.decision(row) for row in range(len(stopped.decisions["time_s"]))]
    assert decisions == rig.decoder().stream().push(stopped.emg)
    for decision in decisions:
        task.step(decision.sample / rate_hz, decision)
    task.command("pause")
    assert tables.checksum(task.trials, stopped.info.columns) == stopped.info.trials_checksum


NAMES = st.sampled_from(["hand close", "=a,b", 'x="y"; z', "-1", "Zoë + ß"])
NUMBERS = st.floats(-1e9, 1e9)


@given(
    NAMES, NUMBERS, st.lists(st.tuples(NAMES, NUMBERS), max_size=3), st.lists(NUMBERS, max_size=3)
)
def test_any_decision_reads_back_whole(tmp_path_factory, motion, effort, parts, levels):
    decision = Decision(50, motion, 1 / 3, effort, tuple(parts), tuple(levels), bool(levels))
    path = tmp_path_factory.getbasetemp() / "decisions.csv"
    text = ",".join(tables.DECISION_COLUMNS) + "\n" + tables.decision_line(0.25, decision)
    path.write_text(text, "utf-8")
    assert tables.decision_at(tables.read_columns(path, True), 0, 200) == decision


def test_a_session_plays_whole_without_its_task_its_emg_or_its_decoder(folder, monkeypatch):
    monkeypatch.setattr(MotionTest, "__init__", None)
    for name in ("emg.f32", "model.decoder"):
        (folder / name).unlink()
    session = open_session(folder)
    playback = Playback(session)
    assert playback.has_scenes and len(session.trials) > 5
    for trial in session.trials[:-1]:
        during, after = playback.at(trial["ended_s"] - 0.01), playback.at(trial["ended_s"] + 0.1)
        assert (during.view.cue, during.decision.motion) == (trial["motion"],) * 2
        assert during.view.hold > 0.8 and np.abs(during.pose - during.view.ghost).max() <= 5
        assert (after.view.cue, after.view.outcome) == ("Relax", trial["outcome"])
    assert playback.at(playback.length_s).paused


@pytest.mark.parametrize("name", ["session-1", "session-2", "session-2-cafe"])
def test_earlier_versions_play_from_their_poses_cues_and_trials(name, cli, tmp_path):
    session = open_session(FORMATS / name)
    playback = Playback(session)
    for trial in session.trials:
        assert playback.at(trial["cue_s"] + 0.01).view.cue == trial["motion"]
        assert playback.at(trial["ended_s"]).view.outcome == trial["outcome"]
    last = [column[-1] for column in session.arm.values()]
    assert [playback.length_s, *playback.at(1e9).pose] == last
    assert cli("replay", session.folder, "--headless", "--out", tmp_path)[0] == 0
    assert rig.tables(tmp_path) == rig.tables(session.folder)
    assert open_session(tmp_path).info.replay_of == name


def test_another_revision_plays_and_copies_but_is_not_worked_out_again(folder, cli, monkeypatch):
    (folder / "trials.csv").write_bytes(rig.tables(folder)[0].replace(b"completed,", b"timeout,"))
    before, then = contents(folder), MotionTest.about.revision
    assert can_resume(open_session(folder))
    monkeypatch.setattr(MotionTest, "about", replace(MotionTest.about, revision=then + 1))
    for command in (("replay", "--headless"), ("replay", "--rebuild"), ("resume", "--headless")):
        code, _out, said = cli(*command, folder)
        assert code == 2 and f"revision {then} of" in said and f"has revision {then + 1}" in said
    assert "1 of 1 sessions could not be verified" in cli("replay", folder.parent)[2]
    assert cli("replay", folder, "--headless", "--out", folder.parent / "again")[0] == 0
    session = open_session(folder)
    assert contents(folder) == before and not can_resume(session)
    assert "rebuild" not in str(session.problems[0])


def test_a_rule_that_changed_without_its_revision_is_not_written_over_the_record(
    folder, cli, monkeypatch
):
    before = contents(folder)
    monkeypatch.setattr(MotionTest, "near", lambda task, pose: abs(task.pose - pose).max() <= 9)
    code, _out, said = cli("replay", folder, "--rebuild")
    assert code == 2 and "was not rebuilt" in said and contents(folder) == before


def test_tac_from_before_it_could_be_overshot_is_an_earlier_revision(tmp_path):
    info = json.loads((FORMATS / "session-1/session.json").read_text())
    info["protocol"]["task"] = "tac"
    (tmp_path / "session.json").write_text(json.dumps(info))
    assert open_session(tmp_path).info.revision == 0
    assert open_session(FORMATS / "session-1").info.revision == 1


@pytest.mark.parametrize("harm", [lambda data: data[: len(data) // 2], lambda data: data[::-1]])
def test_damaged_frames_are_named_and_the_cues_still_play(folder, stopped, cli, harm):
    path, trial = folder / "shown.jsonl.gz", stopped.trials[-2]
    whole = gzip.decompress(path.read_bytes())
    path.write_bytes(harm(path.read_bytes()))
    playback = Playback(open_session(folder))
    assert "shown.jsonl.gz" in playback.problem.plain and not playback.has_scenes
    assert playback.at(trial["cue_s"] + 0.1).view.cue == trial["motion"]
    assert cli("replay", folder, "--rebuild")[0] == 0
    assert gzip.decompress(path.read_bytes()) == whole


@dataclass(frozen=True)
class Before:
    trace: tuple[float, ...]
    gone: int = 0


@dataclass(frozen=True)
class After:
    trace: tuple[float, ...]
    added: str = "new"


@dataclass(frozen=True)
class Unlike:
    needed: int


def test_frames_hold_changes_only_and_outlive_their_classes(tmp_path, monkeypatch):
    encoder, cue = FrameEncoder(), join([_("Relax"), _("Finished")])
    views = [View("move", cue, scene=Before(tuple(map(float, range(n))))) for n in range(250)]
    lines = [encoder.line(n / 10, view) for n, view in enumerate(views)]
    assert lines[9] == b'{"time_s":0.9,"scene.trace+":[8.0]}\n'
    assert encoder.line(25, views[-1]) == b""
    (tmp_path / "shown").write_bytes(gzip.compress(b"".join(lines) + b'{"time_s":2'))
    frames = Frames(tmp_path / "shown")
    for n in (249, 0, 100, 99, 101):
        assert view_of(frames.at(n / 10), After).scene == After(views[n].scene.trace)
    with pytest.raises(msgspec.ValidationError):
        view_of(frames.at(1), Unlike)
    monkeypatch.setenv("MYOAVATAR_LANGUAGE", "de")
    assert translate(view_of(frames.at(1)).cue) == translate(cue) != cue


def test_decisions_are_scored_against_the_stored_cues(stopped):
    times_s, cues = stopped.decisions["time_s"], stopped.recording()
    asked = np.array(cues.motions)[cues.cue[(times_s * 250).round().astype(int) - 1]]
    stuck = np.full(len(times_s), "pronation")
    right, one_class = score_against_cues(
        stopped, *({"time_s": times_s, "motion": motion} for motion in (asked, stuck))
    )
    assert right.accuracy > 0.99
    assert one_class.shares == {name: float(name == "pronation") for name in cues.motions}
    assert one_class.accuracy == pytest.approx(1 / 5)


def test_another_decoder_gets_an_accuracy_and_no_trials(stopped, cli, tmp_path):
    recording = rig.calibration()
    rest, *motions = recording.motions
    decoders.train(replace(recording, motions=(rest, *motions[::-1])), "lda").save(tmp_path / "bad")
    replay = ("replay", stopped.folder, "--headless", "--model")
    code, said, _err = cli(*replay, tmp_path / "bad", "--out", tmp_path / "out")
    [line] = [line for line in said.splitlines() if line.startswith("Accuracy")]
    bad, stored = (float(word.rstrip("%")) for word in line.split()[-2:])
    assert code == 0 and bad < 30 and stored > 90 and "completes" not in said
    out = open_session(tmp_path / "out")
    assert (out.trials, out.info.open_loop, out.info.decoder, out.problems) == ([], True, "lda", [])
    assert not summarize(out).trials and "No task ran" in cli("replay", out.folder, "--headless")[2]


def test_its_own_decoder_repeats_its_decisions_under_the_stored_cues(stopped, tmp_path):
    again = replay_through(stopped, rig.decoder(), tmp_path)
    assert rig.tables(tmp_path)[1] == rig.tables(stopped.folder)[1]
    playback = Playback(again)
    for trial in stopped.trials[:-1]:
        assert playback.at(trial["cue_s"] + 0.1).view.cue == trial["motion"]
        assert playback.at(trial["ended_s"] + 0.1).view.outcome == ""
