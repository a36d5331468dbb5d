import csv
import errno
import shutil

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from avatar.engine.core import Core, make_task
from avatar.engine.live import RunOptions
from avatar.sessions import open_session
from avatar.sessions.tables import Log
from avatar.workflows.connection import Connection
from avatar.workflows.replay import same_trials
from avatar.workflows.resume import resume
from decoders import InputError
from tests.engine import rig


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plain")
    rig.engine_for(folder, repetitions=2).run()
    return open_session(folder)


def rows(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def test_every_number_of_a_trial_follows_from_the_decisions_and_the_arm(plain):
    decisions, arm = rows(plain.folder / "decisions.csv"), rows(plain.folder / "arm.csv")
    poses = {motion.name: motion.angles for motion in plain.info.motions}
    completed = [row for row in plain.trials if row["outcome"] == "completed"]
    assert len(completed) >= 6
    for trial in completed:
        onset_s = selected_s = arrived_s = None
        right = []
        for decision, angles in zip(decisions, arm, strict=True):
            time_s, target = float(decision["time_s"]), poses[trial["motion"]]
            if time_s <= trial["cue_s"] or (not onset_s and decision["motion"] == "rest"):
                continue
            onset_s = onset_s or time_s
            right.append(decision["motion"] == trial["motion"])
            selected_s = selected_s or (right[-1] and time_s)
            near = all(abs(float(angles[joint]) - target[joint]) <= 5 for joint in target)
            arrived_s = near and (arrived_s or time_s)
            if arrived_s and time_s - arrived_s >= 0.4999:
                break
        expected = [onset_s, selected_s, arrived_s, time_s, selected_s - onset_s, time_s - onset_s]
        assert list(trial.values())[5:12] == pytest.approx([*expected, np.mean(right)], abs=2e-6)


@settings(max_examples=4)
@given(st.lists(st.integers(1, 700), min_size=3, max_size=8))
def test_any_chunking_gives_the_same_trials(plain, sizes):
    core = Core(plain.info, make_task(plain.info), rig.decoder(), None)
    while core.sample < len(plain.emg) and not core.task.done:
        for size in sizes:
            core.feed(plain.emg[core.sample : core.sample + size])
    assert same_trials(core, plain)


@pytest.mark.parametrize("preset", ["antuvan", "kuiken", "tac", "fitts", "practice"])
def test_a_replay_writes_the_same_files_whatever_the_user_did(tmp_path, preset):
    engine = rig.engine_for(tmp_path / "a", preset, adapt=True)
    actions = {
        2.0: lambda: engine.pause(True),
        2.6: lambda: engine.pause(False),
        7.3: lambda: engine.send("forget"),
        8.1: lambda: engine.send("skip"),
        9.5: lambda: engine.swap(rig.decoder("lda")),
        14: engine.stop,
    }
    rig.at_times(engine, actions)
    engine.run()
    rig.rebuilt(tmp_path / "a", tmp_path / "b")
    assert rig.tables(tmp_path / "a") == rig.tables(tmp_path / "b")
    assert len(open_session(tmp_path / "b").decisions["time_s"]) > 200


def test_a_torn_session_opens_and_resumes_at_the_next_trial(tmp_path):
    folder = tmp_path / "torn"
    engine = rig.engine_for(tmp_path / "whole", repetitions=2)
    rig.at_times(engine, {9: lambda: shutil.copytree(engine.folder, folder), 9.1: engine.stop})
    engine.run()
    for name in (*rig.TABLES, "events.jsonl", "emg.f32"):
        with (folder / name).open("ab") as file:
            file.write(b"9,wri")
    before = open_session(folder)
    assert before.info.status == "running" and before.duration_s > 8 and before.trials
    resume(before, Connection(rig.SOURCE).open(), RunOptions()).run()
    after = open_session(folder)
    assert after.trials[: len(before.trials)] == before.trials
    counted = [
        (t["motion"], t["repetition"]) for t in after.trials if t["outcome"] != "interrupted"
    ]
    assert sorted(counted) == sorted((motion, n) for motion in rig.MOTIONS for n in (1, 2))
    rig.rebuilt(folder, tmp_path / "again")
    assert rig.tables(folder) == rig.tables(tmp_path / "again")
    with pytest.raises(InputError, match="is finished"):
        resume(after, Connection(rig.SOURCE).open(), RunOptions())


def test_a_full_disk_stops_the_task_and_keeps_what_was_written(tmp_path, monkeypatch):
    def full(_log):
        raise OSError(errno.ENOSPC, "No space left on device")

    engine = rig.engine_for(tmp_path, repetitions=5)
    rig.at_times(engine, {9: lambda: monkeypatch.setattr(Log, "flush", full)})
    engine.run()
    assert (engine.status, "No space left" in str(engine.problem)) == ("failed", True)
    session = open_session(tmp_path)
    assert session.trials and session.duration_s > 8 and session.info.status == "failed"


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("session.json", '{"version": 99}', "newer myoavatar"),
        ("session.json", '{"version": 1', "damaged"),
        ("trials.csv", "1,timeout\n2,completed\n", "header"),
    ],
)
def test_damage_is_named(plain, tmp_path, name, content, message):
    shutil.copytree(plain.folder, tmp_path / "copy")
    (tmp_path / "copy" / name).write_text(content)
    with pytest.raises(InputError, match=message):
        assert open_session(tmp_path / "copy").trials


def test_a_redone_repetition_is_left_out_of_the_calibration(tmp_path):
    from avatar.tasks.presets import load_protocol
    from avatar.workflows.session import SessionDetails, calibration_of, prepare
    from decoders.recording import runs_of

    protocol = calibration_of(load_protocol("refresh"), ("hand close",))
    engine = prepare(
        Connection(rig.SOURCE).open(), protocol, None, SessionDetails(out=tmp_path), RunOptions()
    )
    rig.at_times(engine, {7: lambda: engine.send("redo")})
    engine.run()
    runs = runs_of(open_session(tmp_path).recording().cue)
    assert [cue for _, _, cue in runs] == [0, -1, 0, 1, 0]
    assert runs[3][1] - runs[3][0] == 3 * 250


def test_a_file_cut_short_after_the_end_is_noticed(plain, tmp_path):
    shutil.copytree(plain.folder, tmp_path / "copy")
    (tmp_path / "copy" / "trials.csv").write_bytes(rig.tables(plain.folder)[0][:-20])
    cut = open_session(tmp_path / "copy")
    assert (len(cut.trials), plain.problems) == (len(plain.trials) - 1, [])
    assert [problem.cause.split()[0] for problem in cut.problems] == ["trials.csv"]
