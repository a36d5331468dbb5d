"""Badly timed calls, files that lost their ends, and a disk that fills at the worst moment."""

import errno
import os
import shutil
import time

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from avatar.engine.core import Core, make_task, play
from avatar.engine.live import Engine, RunOptions
from avatar.robots.status import RobotStatus
from avatar.sessions import open_session
from avatar.sessions.tables import Log
from avatar.sources.base import Block
from avatar.workflows.connection import Connection
from avatar.workflows.resume import resume
from decoders import InputError
from tests.engine import rig


@pytest.fixture(scope="module")
def stopped(tmp_path_factory):
    """Paused and then stopped, soon after its first trial."""
    folder = tmp_path_factory.mktemp("stopped")
    engine = rig.engine_for(folder)

    def act(event):
        if event.kind == "outcome" and len(engine.core.task.trials) == 1:
            now_s = event.time_s
            pause, go_on = (lambda: engine.pause(True)), (lambda: engine.pause(False))
            rig.at_times(engine, {now_s + 0.3: pause, now_s + 0.6: go_on, now_s + 0.9: engine.stop})

    engine.run_options.listeners.append(act)
    engine.run()
    return open_session(folder)


def resumed(folder):
    resume(open_session(folder), Connection(rig.SOURCE).open(), RunOptions()).run()
    return open_session(folder)


def test_a_resume_is_exact_where_a_power_cut_took_the_end_of_the_emg(stopped, tmp_path):
    folder = shutil.copytree(stopped.folder, tmp_path / "cut")
    kept = round((stopped.trials[0]["ended_s"] + 0.1) * stopped.info.rate_hz)
    os.truncate(folder / "emg.f32", 4 * len(stopped.info.channels) * kept)
    rig.rebuilt(resumed(folder).folder, tmp_path / "again")
    assert rig.tables(folder) == rig.tables(tmp_path / "again")


def test_a_resume_restores_events_that_never_reached_the_disk(stopped, tmp_path):
    folder = shutil.copytree(stopped.folder, tmp_path / "cut")
    (folder / "events.jsonl").write_bytes(b"")
    kept = round((stopped.trials[0]["ended_s"] + 0.1) * stopped.info.rate_hz)
    os.truncate(folder / "emg.f32", 4 * len(stopped.info.channels) * kept)
    session = resumed(folder)
    kinds = [event.kind for event in session.events]
    assert kinds.count("cue") == kinds.count("outcome") == len(session.trials)


def test_a_swap_is_replayed_at_the_sample_where_it_took_place(tmp_path):
    engine = rig.engine_for(tmp_path / "a")
    jobs, late = engine._jobs, []

    class Slow:
        """As if the window's thread were held up after each job that it hands over."""

        put, empty, get = late.append, jobs.empty, jobs.get

    engine._jobs = Slow()
    engine.swap(rig.decoder("lda"))
    hand_over = {at_s: lambda: late and jobs.put(late.pop(0)) for at_s in (1, 2)}
    rig.at_times(engine, {**hand_over, 3: engine.stop})
    engine.run()
    rig.rebuilt(tmp_path / "a", tmp_path / "b")
    assert rig.tables(tmp_path / "a") == rig.tables(tmp_path / "b")


def test_a_replay_computes_on_one_thread_as_the_session_did(stopped):
    core = Core(stopped.info, make_task(stopped.info), rig.decoder(), None)
    with threadpool_limits(2):
        steps = play(core, stopped, 1.0)
        next(steps)
        assert {pool["num_threads"] for pool in threadpool_info()} == {1}
        steps.close()


def test_a_disk_that_fills_at_the_very_end_leaves_the_folder_closed(tmp_path, monkeypatch):
    def full(_log):
        raise OSError(errno.ENOSPC, "No space left on device")

    def fill():
        engine.stop()
        monkeypatch.setattr(Log, "flush", full)

    engine = rig.engine_for(tmp_path)
    rig.at_times(engine, {1: fill})
    engine.run()
    assert engine.status == open_session(tmp_path).info.status == "failed"


def test_the_robot_is_held_before_the_wait_for_the_disk(tmp_path, monkeypatch):
    class Robot:
        address, status, held = "robot", RobotStatus("armed"), False
        drain = list

        def follow(self, pose): ...

        def shortcomings(self, motions):
            return []

        def hold(self, still):
            self.held = still

    robot, held = Robot(), []
    run_options = RunOptions(speed=1000, robot=robot)
    engine = rig.engine_for(tmp_path, "practice", run_options=run_options, duration_s=1)
    monkeypatch.setattr(os, "fsync", lambda _: held.append(robot.held))
    engine.run()
    assert {*held} == {True}


def test_nobody_is_scored_while_the_engine_itself_is_held_up(tmp_path):
    """A slow disk stops the engine. The window goes on showing the last pose, and EMG piles up."""
    core, rest = rig.engine_for(tmp_path, limit_s=3).core, rig.calibration().emg[50:300]

    class Device:
        reads = 0

        def read(self):
            self.reads += 1
            engine.shown()
            if core.task.trials:
                engine.stop()
            if core.task.cue_s is not None:
                return Block(np.tile(rest, (4, 1)), arrived_s=time.perf_counter() - 4)
            return Block(rest[self.reads % 25 * 10 :][:10], arrived_s=time.perf_counter())

    engine = Engine(core, Device(), True, RunOptions(watched=True))
    engine.shown()
    engine.run()
    assert [trial["outcome"] for trial in open_session(tmp_path).trials] == ["interrupted"]


@pytest.mark.parametrize("source", ["keys:?rate=250&channels=6", "sim:?rate=250&channels=5"])
def test_a_resume_refuses_another_kind_of_source(stopped, source):
    with pytest.raises(InputError, match=r"kind of source|5 channels"):
        resume(stopped, Connection(source).open(), RunOptions(watched=True))


def test_a_resume_refuses_a_session_that_is_still_running(tmp_path):
    engine = rig.engine_for(tmp_path, run_options=RunOptions(speed=5), repetitions=50)
    engine.start()
    try:
        rig.wait_for(lambda: engine.snapshot.time_s > 1)
        with pytest.raises(InputError, match="still running"):
            resumed(tmp_path)
    finally:
        engine.abort("The test is over.")
