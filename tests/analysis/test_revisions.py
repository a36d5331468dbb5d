"""Results from different revisions of a task's rules are never pooled."""

from dataclasses import replace

import pytest

from avatar.analysis.baselines import bounds_of
from avatar.analysis.progress import progress_of
from avatar.analysis.selection import gather
from avatar.analysis.study import experiments_of
from avatar.engine.live import RunOptions
from avatar.recordings import write_recording
from avatar.sessions import open_session
from avatar.tasks.motion_test import MotionTest
from avatar.tasks.presets import load_protocol
from avatar.workflows.study import Participant, Study
from decoders import InputError
from tests.analysis.made import MIXED, make, report
from tests.engine import rig

NOW = MotionTest.about.revision


def test_a_trend_starts_anew_with_a_revision(tmp_path):
    sessions = [make(tmp_path / str(n), MIXED, seed=n, revision=NOW - (n < 2)) for n in range(5)]
    groups = progress_of(sessions).groups
    assert [(len(group.sessions), group.series[0].settings) for group in groups] == [
        (3, f"revision {NOW}"),
        (2, f"revision {NOW - 1}"),
    ]


def test_a_study_report_keeps_revisions_apart_and_runs_no_task_for_an_old_one(tmp_path, undrawn):
    sessions = [
        make(tmp_path / who, MIXED, subject=who, revision=NOW - (who < "c")) for who in "abc"
    ]
    old, new = experiments_of(sessions)
    assert (old.subjects, new.subjects) == (["a", "b"], ["c"])
    assert bounds_of(sessions[0]) is None and bounds_of(sessions[2])
    text = report(tmp_path).text
    assert f"The headline is for the Motion Test at revision {NOW - 1}" in text
    assert f"Motion Test, revision {NOW} (live person): Results" in text
    assert text.count("followed minimum-jerk paths") == 1


def test_a_study_puts_a_block_of_an_old_revision_aside_and_repeats_it(tmp_path, monkeypatch):
    def stop_early(engine):
        rig.at_times(engine, {6: engine.stop})
        engine.run()

    write_recording(tmp_path / "own.npz", rig.calibration())
    protocol = load_protocol("antuvan").changed(
        motions=rig.MOTIONS, repetitions=1, conditions=[{"name": "one", "decoder": "lda"}]
    )
    study, told = Study(tmp_path / "study", protocol), []
    who = Participant("a", rig.SOURCE, tmp_path / "own.npz")
    study.enrol(["a"])
    with pytest.raises(InputError, match="Stopped"):
        study.take(who, 0, 1, RunOptions(), stop_early)
    begun = rig.tables(study.place("a", "block-1"))
    monkeypatch.setattr(MotionTest, "about", replace(MotionTest.about, revision=NOW + 1))
    again = open_session(study.take(who, 0, 1, RunOptions(), tell=told.append))
    assert (again.info.revision, again.info.status, len(again.trials)) == (NOW + 1, "finished", 4)
    assert rig.tables(study.place("a", "unused-block-1")) == begun and "starts again" in str(told)
    found = gather([study.folder])
    assert [session.folder for session in found.sessions] == [again.folder]
    assert found.left_out == ["Left out: 1 unfinished block put aside."]
