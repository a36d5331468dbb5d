"""The engine against a board on a pseudo-terminal, and a window that stops."""

from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest

import decoders
from avatar.engine import signal_watch
from avatar.engine.live import RunOptions
from avatar.sessions import open_session
from avatar.tasks.presets import load_protocol
from avatar.workflows.connection import Connection
from avatar.workflows.session import SessionDetails, calibration_of, prepare
from tests.emulators.boards import FramedBoard
from tests.engine import rig


@contextmanager
def running(folder, protocol):
    recording = rig.calibration()
    recording = replace(recording, emg=(recording.emg * 1e6).round(), simulated=False)
    rest = recording.emg[50:300]
    decoder = None if protocol.task == "calibration" else decoders.train(recording, "lda")
    with FramedBoard(rest, recording.rate_hz) as board, Connection(board.source) as connection:
        engine = prepare(connection, protocol, decoder, SessionDetails(out=folder), RunOptions())
        engine.start()
        try:
            yield board, engine
        finally:
            engine.abort("The test is over.")


def in_trial(engine):
    return engine.snapshot.view.phase == "move" and not engine.snapshot.paused


@pytest.mark.parametrize("task", ["antuvan", "calibration"])
def test_a_stall_interrupts_the_trial_and_it_is_cued_again(tmp_path, task):
    protocol = load_protocol("quick").changed(calibration={"break_s": 1, "hold_s": 30})
    if task == "calibration":
        protocol = calibration_of(protocol, ("hand close",))
    with running(tmp_path / "a", protocol) as (board, engine):
        rig.wait_for(lambda: in_trial(engine))
        board.unplug()
        rig.wait_for(lambda: engine.snapshot.problem)
        assert engine.snapshot.paused
        board.plug()
        rig.wait_for(lambda: in_trial(engine))
    session = open_session(tmp_path / "a")
    first, second, *_ = session.trials
    assert first["outcome"] == "interrupted"
    assert (first["motion"], first["repetition"]) == (second["motion"], second["repetition"])
    assert {"stall", "gap"} <= {event.kind for event in session.events}
    rig.rebuilt(session.folder, tmp_path / "b")
    assert rig.tables(tmp_path / "a") == rig.tables(tmp_path / "b")


def test_without_a_window_a_lasting_stall_ends_the_session(tmp_path, monkeypatch):
    monkeypatch.setattr(signal_watch, "PATIENCE_S", 0.3)
    with running(tmp_path, load_protocol("quick")) as (board, engine):
        board.silent = True
        assert engine.ended.wait(30)
    assert (engine.status, str(engine.problem)[:10]) == ("failed", "No EMG for")


def test_nobody_is_scored_on_what_they_could_not_see(tmp_path):
    engine = rig.engine_for(tmp_path, run_options=RunOptions(watched=True), hold_s=60, limit_s=600)
    engine.start()
    try:
        rig.wait_for(lambda: engine.shown() or in_trial(engine))
        rig.wait_for(lambda: engine.snapshot.paused)
        frozen_s = engine.snapshot.time_s
        rig.wait_for(lambda: engine.snapshot.time_s > frozen_s + 0.2)  # recording goes on
        rig.wait_for(lambda: engine.shown() or in_trial(engine))
    finally:
        engine.abort("The test is over.")
    session = open_session(tmp_path)
    assert session.trials[0]["outcome"] == "interrupted"
    assert "The window stopped responding." in [event.text for event in session.events]


def test_keys_move_the_arm(tmp_path):
    source, run_options = rig.SOURCE.replace("sim", "keys"), RunOptions(watched=True, speed=5)
    engine = rig.engine_for(tmp_path, "practice", source, run_options)
    engine.press("supination")
    engine.start()
    try:
        rig.wait_for(lambda: engine.shown() or engine.snapshot.pose[3] < -70)
        engine.press(None)
        rig.wait_for(lambda: engine.shown() or abs(engine.snapshot.pose[3]) < 1)
    finally:
        engine.abort("The test is over.")
    keys = [event.text for event in open_session(tmp_path).events if event.kind == "key"]
    assert keys == ["supination", "released"]


def test_a_failed_electrode_is_named(tmp_path):
    from avatar.recordings import write_recording

    recording = rig.calibration()
    emg = recording.emg[:5000].copy()
    emg[1000:, 2] = np.float32(0)
    write_recording(tmp_path / "f.npz", replace(recording, emg=emg, cue=None))
    engine = rig.engine_for(tmp_path / "s", "practice", f"replay:{tmp_path / 'f.npz'}")
    engine.run()
    [event] = [e for e in open_session(tmp_path / "s").events if e.kind == "electrode"]
    assert "Electrode 3 has failed" in event.text and 4 < event.time_s < 6
    assert event.text in map(str, engine.snapshot.warnings)
