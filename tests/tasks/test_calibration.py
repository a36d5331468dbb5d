from dataclasses import replace

import numpy as np
import pytest

from avatar.clinic.people import Person, merged
from avatar.recordings import read_recording
from avatar.tasks.calibration import CalibrationTask, _plan
from avatar.tasks.presets import load_protocol, make_protocol
from avatar.tasks.protocol import Calibration
from decoders import train
from decoders.recording import EVERYDAY, runs_of

MOTIONS = ("hand open", "hand close")
PROTOCOL = """
motions = ["hand open", "hand close"]
[calibration]
repetitions = 3
hold_s = 1
rest_s = 1
break_s = 1
positions = true
everyday_s = 6
"""


def test_positions_take_turns_and_meet_every_effort():
    settings = Calibration(repetitions=9, efforts=(0.5, 1, 1.5), positions=True, maximum=True)
    plan = _plan(make_protocol("calibration", motions=MOTIONS[:1], calibration=settings))
    assert plan[0].words == "" and len({(each.effort, each.words) for each in plan[1:]}) == 9


def test_the_length_counts_positions_and_everyday_activity():
    settings = Calibration(3, hold_s=3, rest_s=2, break_s=10, positions=True, everyday_s=60)
    length_s = CalibrationTask.length_s(
        make_protocol("calibration", motions=MOTIONS, calibration=settings)
    )
    assert length_s == 2 * (13 + 7 + 7) + 3 * 24 + 3


def test_everyday_activity_reaches_the_decoder(cli, tmp_path):
    (tmp_path / "mine.toml").write_text(PROTOCOL)
    options = ("--source", "sim", "--headless", "--protocol", tmp_path / "mine.toml")
    assert cli("calibrate", *options, "--out", tmp_path / "c.npz")[0] == 0
    recording = read_recording(tmp_path / "c.npz")
    lengths = [stop - start for start, stop, cue in runs_of(recording.cue) if cue == EVERYDAY]
    assert np.array(lengths) / recording.rate_hz == pytest.approx([2, 2, 2], abs=0.06)
    assert recording.motions == ("rest", *MOTIONS)
    again = replace(
        recording, cue=np.minimum(recording.cue.clip(0), 1), motions=("rest", MOTIONS[1])
    )
    decoder = train(merged([recording, again]), "lda")
    assert decoder.memory.everyday.shape[1] == sum(lengths)


def test_the_app_and_the_command_share_a_default_of_under_two_minutes():
    standard = load_protocol("standard").changed(motions=(*MOTIONS, "pronation", "supination"))
    assert Person(name="Ana").calibration == standard.calibration
    assert CalibrationTask.length_s(standard) == 4 * (8 + 5 + 5) + 3 * 12 + 3 < 120


def test_simulated_and_recorded_subjects_do_the_default_calibration(cli, tmp_path):
    def calibrated(source, name):
        options = ("--source", source, "--motions", "hand", "--headless")
        assert cli("calibrate", *options, "--out", tmp_path / name)[0] == 0
        return read_recording(tmp_path / name)

    first = calibrated("sim:?rate=200", "first.npz")
    for made in (first, calibrated(f"recorded:{tmp_path / 'first.npz'}", "second.npz")):
        level = np.abs(made.emg).mean(axis=1)
        holds = np.array([level[a : a + 580] for a, _, cue in runs_of(made.cue) if cue > 0])
        assert len(holds) == 6 and holds[:, -100:].mean() > 1.7 * holds[:, 100:200].mean()
        assert (made.cue == EVERYDAY).sum() / 200 == pytest.approx(24, abs=0.2)
        assert 1.5 * np.median(level[made.cue == 0]) < level[made.cue == EVERYDAY].mean()
        assert level[made.cue == EVERYDAY].mean() < holds.mean()
