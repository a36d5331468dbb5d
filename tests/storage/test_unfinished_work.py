"""Work that is cut off is never lost, and never replaces what was whole."""

import errno
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from avatar.engine.live import Engine, RunOptions
from avatar.recordings import read_recording, write_recording
from avatar.sessions import open_session
from avatar.sessions.tables import Log
from avatar.sources.base import Block
from avatar.sources.simulation.subject import Subject
from avatar.workflows.connection import Connection
from avatar.workflows.resume import resume
from decoders import InputError
from tests.engine import rig

CALIBRATE = ("calibrate", f"--source={rig.SOURCE}", "--motions=hand", "--protocol=quick")
CALIBRATE += ("--headless", "--out=c.npz")
HANGS = """
import time
from avatar.cli.main import main
from avatar.engine.live import Engine
feed = Engine._feed
Engine._feed = lambda e, x: time.sleep(99) if len(e.core.task.trials) > 3 else feed(e, x)
main()
"""
RECORD = ("record", f"--source={rig.SOURCE}", "--seconds=20", "--out=r.npz")


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def after(monkeypatch):
    """Does something to the engine of the next command once its clock has passed a time."""
    start = Engine.start

    def arrange(time_s, act):
        def started(engine):
            monkeypatch.setattr(Engine, "start", start)
            rig.at_times(engine, {time_s: lambda: act(engine)})
            start(engine)

        monkeypatch.setattr(Engine, "start", started)

    return arrange


def resumed(folder):
    return resume(open_session(folder), Connection(rig.SOURCE).open(), RunOptions())


def test_a_session_that_is_stalled_is_still_not_taken_over(cli):
    engine = rig.engine_for(Path("run"))  # open, and no sample is arriving
    with pytest.raises(InputError, match="still running"):
        resumed("run")
    code, _, err = cli(
        "test", "--source=sim", "--motions=hand", "--headless", "--out=run", "--force"
    )
    assert code == 2 and "still running" in err
    engine.run()
    assert len(open_session("run").trials) == 4


def test_of_two_resumes_started_together_one_goes_on():
    engine = rig.engine_for(Path("run"))
    rig.at_times(engine, {5: engine.stop})
    engine.run()
    with ThreadPoolExecutor(2) as pool:
        tries = [pool.submit(resumed, "run") for _ in range(2)]
    [winner] = [each.result() for each in tries if not each.exception()]
    winner.run()
    assert sum(row["outcome"] != "interrupted" for row in open_session("run").trials) == 4


@pytest.mark.skipif(os.name == "nt", reason="POSIX signals")
def test_a_killed_calibration_can_be_inspected_trained_on_and_finished(cli):
    trials = Path("c.npz.session/trials.csv")
    with subprocess.Popen([sys.executable, "-c", HANGS, *CALIBRATE]) as process:
        rig.wait_for(lambda: trials.exists() and trials.read_text().count("\n") > 4)
        process.send_signal(signal.SIGKILL)
    code, _, err = cli(*CALIBRATE)
    assert code == 2 and "myoavatar resume" in err
    assert "hand close" in cli("inspect", "c.npz.session")[1]
    assert cli("train", "c.npz.session", "--decoder=lda", "--out=m.decoder")[0] == 0
    assert cli("resume", "c.npz.session", "--headless")[0] == 0
    cue = read_recording("c.npz").cue
    assert [np.sum(np.diff(cue == motion, prepend=0) > 0) for motion in (1, 2)] == [3, 3]
    assert not trials.parent.exists()


@pytest.mark.parametrize(("command", "name"), [(CALIBRATE, "c.npz"), (RECORD, "r.npz")])
def test_unfinished_work_replaces_no_good_file_until_it_is_whole(cli, after, command, name):
    write_recording(name, rig.calibration())
    good = Path(name).read_bytes()
    after(9, Engine.stop)
    code, _, err = cli(*command, "--force")
    assert code == 2 and f"kept in {name}.session" in err
    assert Path(name).read_bytes() == good
    assert cli("resume", f"{name}.session", "--headless")[0] == 0
    assert Path(name).read_bytes() != good


def test_starting_afresh_puts_earlier_work_aside(cli, after):
    after(9, Engine.stop)
    cli(*CALIBRATE)
    assert cli(*CALIBRATE, "--force")[0] == 0
    assert open_session("c.npz.session-2").trials[0]["outcome"] == "completed"


def test_a_resume_leaves_a_file_that_was_made_since(cli, after):
    after(9, Engine.stop)
    cli(*CALIBRATE)
    os.utime("c.npz", (2e9, 2e9))
    assert "--force" in cli("resume", "c.npz.session", "--headless")[2]


def test_a_recording_survives_a_full_disk(cli, after, monkeypatch):
    def full(_log):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as disk:
        after(8, lambda _: disk.setattr(Log, "flush", full))
        code, _, err = cli(*RECORD)
    assert code == 2 and "No space" in err
    before = open_session("r.npz.session").emg
    assert len(before) > 7 * 250
    assert cli("resume", "r.npz.session")[0] == 0
    whole = read_recording("r.npz")
    assert whole.duration_s == 20 and np.array_equal(whole.emg[: len(before)], before)


def test_the_gaps_of_a_recording_are_kept(cli, after, monkeypatch):
    read = Subject.read

    def lose_once(subject):
        monkeypatch.setattr(Subject, "read", read)
        return Block(read(subject).samples, lost=7)

    after(3, lambda _: monkeypatch.setattr(Subject, "read", lose_once))
    code, _, err = cli(*RECORD)
    [gap] = [event for event in open_session("r.npz.session").events if event.kind == "gap"]
    assert (code, gap.lost) == (0, 7) and 3 <= gap.time_s < 3.2 and "gaps" in err
