"""A device's faults in whole tasks. A script stands in for the link, so no time passes."""

import time
from functools import cache

import numpy as np
import pytest

import decoders
from avatar.engine.live import RunOptions
from avatar.sessions import open_session
from avatar.sources.base import Block, SourceInfo
from avatar.tasks.presets import load_protocol
from avatar.workflows.connection import Connection
from avatar.workflows.recording import start_calibration, start_recording
from avatar.workflows.replay import verify
from avatar.workflows.session import SessionDetails, prepare
from avatar.workflows.train import train
from decoders.errors import InputError, Problem
from decoders.recording import numbered_channels
from tests.engine import rig

RATE_HZ = 250  # of the rig's decoder, which has six channels
GRIP = {"repetitions": 3, "hold_s": 2, "rest_s": 2, "break_s": 2}


class Script:
    """A supervisor that gives `emg` at once, a tenth of a second at a time."""

    single_untimed_column = False

    def __init__(self, emg, rate_hz=RATE_HZ, warning=None, **facts):
        self.emg, self.warning, self.at = emg.astype(np.float32), warning, 0
        self.info = SourceInfo(rate_hz, numbered_channels(emg.shape[1]), **facts)

    def open(self):
        return self.info

    def read(self, least):
        size = 20 if self.at else 0  # the engine drops what came before its task
        samples, self.at = self.emg[self.at : self.at + size], self.at + size or 20
        ended = self.at > len(self.emg)
        return Block(samples, warning=self.warning, arrived_s=time.perf_counter(), ended=ended)


def connected(emg, *details, **facts):
    connection = Connection("serial:COM3")
    connection.source.supervisor = Script(emg, *details, **facts)
    return connection.open()


def noise(channels, flat_s=None, seconds=40):
    """Resting EMG. The second channel may be zero from one time to another."""
    emg = np.random.default_rng(0).normal(512, 9, (seconds * RATE_HZ, channels)).round()
    if flat_s:
        emg[20 + round(flat_s[0] * RATE_HZ) : 20 + round(flat_s[1] * RATE_HZ), 1] = 0
    return emg


def calibrating(connection, folder, **options):
    protocol = load_protocol("quick").changed(motions=["wrist flexion"], calibration=GRIP)
    return start_calibration(
        connection, protocol, SessionDetails(out=folder, seed=0), RunOptions(), **options
    )


def ran(engine):
    engine.run()
    session = open_session(engine.folder)
    assert verify(session)
    return session


def electrodes(session):
    return [(each.code, each.channel) for each in session.events if each.kind == "electrode"]


@pytest.mark.parametrize(
    ("flat_s", "outcomes"),
    [
        ((6.5, 11), [(1, "completed"), (2, "interrupted"), (2, "completed"), (3, "completed")]),
        # It is noticed only after the repetition has ended.
        ((7.9, 11), [(1, "completed"), (2, "completed"), (2, "completed"), (3, "completed")]),
    ],
)
def test_a_calibration_waits_for_a_flat_channel_and_repeats_what_it_spoilt(
    flat_s, outcomes, tmp_path
):
    session = ran(calibrating(connected(noise(2, flat_s)), tmp_path))
    assert [(row["repetition"], row["outcome"]) for row in session.trials] == outcomes
    assert electrodes(session) == [("failed", 1), ("recovered", 1)]
    recording = session.recording()
    assert (recording.cue > 0).sum() == 3 * 2 * RATE_HZ and recording.emg[recording.cue > 0].all()


def test_a_calibration_that_nobody_attends_ends_and_names_the_channel(tmp_path, monkeypatch):
    monkeypatch.setattr("avatar.engine.signal_watch.PATIENCE_S", 0)
    (engine := calibrating(connected(noise(2, (3, 40))), tmp_path)).run()
    assert engine.status == "failed" and "Channel 2 has gone flat" in str(engine.problem)


def test_the_user_may_go_on_without_the_channel(tmp_path):
    engine = calibrating(connected(noise(2, (3, 40))), tmp_path)
    rig.at_times(engine, {6: engine.excuse_flat})
    assert ran(engine).info.status == "finished"


@pytest.mark.parametrize("flat_s", [(0.5, 1.5), (-0.08, 40)], ids=["fails", "never worked"])
def test_a_recording_names_a_flat_channel_and_goes_on(flat_s, tmp_path):
    session = ran(start_recording(connected(noise(2, flat_s)), 3, tmp_path, RunOptions()))
    assert electrodes(session)[0] == ("failed", 1) and session.duration_s == pytest.approx(3, 0.05)


def motion_test(connection, folder):
    protocol = load_protocol("antuvan").changed(motions=rig.MOTIONS[:1], repetitions=1, limit_s=6)
    return prepare(
        connection, protocol, rig.decoder(), SessionDetails(out=folder, seed=1), RunOptions()
    )


@cache
def rest():
    calibration = rig.calibration()
    return np.tile(calibration.emg[:RATE_HZ], (30, 1))


def test_a_test_repeats_the_trial_and_goes_on_where_enough_channels_are_left(tmp_path):
    emg = rest().copy()
    emg[5 * RATE_HZ :, 1] = 0
    session = ran(motion_test(connected(emg), tmp_path))
    assert [row["outcome"] for row in session.trials] == ["interrupted", "timeout"]
    assert set(electrodes(session)) == {("failed", 1)}


def test_a_measured_rate_and_a_guess_give_way_to_the_decoder_and_stated_ones_do_not(tmp_path):
    unsure = {"rate_measured": True, "envelope": True, "envelope_guessed": True}
    connection = connected(rest(), 240, **unsure)
    session = ran(motion_test(connection, tmp_path / "test"))
    assert (session.info.rate_hz, session.info.resampled_from_hz) == (RATE_HZ, 240)
    assert session.samples / connection.source.supervisor.at == pytest.approx(250 / 240, 0.02)
    assert not session.info.envelope and not any(e.kind == "warning" for e in session.events)

    check = ran(calibrating(connection, tmp_path / "check", like=rig.decoder())).recording()
    assert decoders.check_fit(rig.decoder(), check)
    afresh = calibrating(connected(rest(), 240, **unsure), tmp_path / "afresh")
    assert ran(afresh).info.rate_hz == 240
    for stated in (connected(rest(), 240), connected(rest(), 500, rate_measured=True)):
        with pytest.raises(InputError, match="250 Hz"):
            calibrating(stated, tmp_path / "refused", like=rig.decoder())
    assert not (tmp_path / "refused").exists()


def test_a_decoder_is_refreshed_from_a_file_at_a_nearby_rate():
    calibration = rig.calibration()
    slower = decoders.Recording(**vars(calibration) | {"rate_hz": 240.0})
    assert train(slower, earlier=rig.decoder()).decoder.rate_hz == RATE_HZ


def test_an_envelope_is_known_once_a_muscle_tenses(tmp_path):
    effort = np.convolve(np.arange(20 * RATE_HZ) // 500 % 2, np.hanning(99) / 49, "same")
    connection = connected(noise(2, seconds=20) / 4 + 400 * effort[:, None], envelope_guessed=True)
    assert not connection.info.envelope
    recording = ran(calibrating(connection, tmp_path)).recording()
    assert connection.info.envelope and recording.envelope and recording.envelope_guessed


def test_an_unsteady_rate_is_said_once(tmp_path, monkeypatch):
    monkeypatch.setattr("avatar.engine.signal_watch.WARNING_S", 0)
    warning = Problem("The rate has moved.", kind="unsteady rate")
    engine = calibrating(connected(noise(1), RATE_HZ, warning), tmp_path)
    assert [each.code for each in ran(engine).events if each.kind == "warning"] == [warning.kind]
    assert not engine.snapshot.warnings
