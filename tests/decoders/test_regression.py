"""Continuous control, on made-up EMG whose muscles follow two known angles."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from avatar.recordings import read_recording, write_recording
from decoders import InputError, Recording, check_fit, evaluate, load, refresh, train
from decoders.conformance import MOTIONS, calibration
from decoders.regression.targets import cued_axes

RATE_HZ, NAMES = 500, ("wrist flexion", "pronation")
PICKUP = np.eye(4) + 0.15


def moving(seed, together=False, gains=1.0):
    """Each joint goes out and back both ways, to ±40 degrees, with rest in between."""
    wave, still = np.sin(np.linspace(0, 2 * np.pi, 4 * RATE_HZ)), np.zeros(4 * RATE_HZ)
    takes = [(wave, wave * together), (still, still), (wave * together, -wave), (still, still)] * 3
    shares = np.concatenate([np.column_stack(take) for take in takes])
    drive = np.maximum(np.column_stack([shares, -shares]), 0)
    random = np.random.default_rng(seed)
    emg = (drive * random.normal(size=drive.shape)) @ PICKUP + random.normal(0, 0.03, drive.shape)
    return Recording(emg * gains, RATE_HZ, target=40 * shares, target_names=NAMES)


@cache
def trained(name="regression"):
    return train(moving(0), name)


def r_squared(decoder, recording):
    decisions = decoder.decode(recording)
    truth = recording.target[[one.sample - 1 for one in decisions]]
    return 1 - np.mean(([one.levels for one in decisions] - truth) ** 2) / truth.var()


@pytest.mark.parametrize(
    "name", ["regression", "regression+synergy", "regression+sklearn.linear_model:Ridge"]
)
def test_it_follows_a_target_in_its_units_whatever_the_chunks_and_after_saving(name, tmp_path):
    decoder, test = trained(name), moving(1)
    assert r_squared(decoder, test) > 0.8
    decoder.save(tmp_path / "m")
    stream = load(tmp_path / "m").stream()
    chunks = np.array_split(test.emg[:3000], 431)
    assert [d for chunk in chunks for d in stream.push(chunk)] == decoder.decode(test)[:300]


def test_a_regressor_with_one_output_serves_too():
    assert r_squared(trained("regression+sklearn.linear_model:BayesianRidge"), moving(1)) > 0.8


def test_it_is_still_at_rest_and_moves_two_joints_that_it_only_met_apart():
    decisions = trained().decode(moving(2, together=True))
    assert {one.motion for one in decisions[250:390]} == {"rest"}
    assert np.abs([one.levels for one in decisions[280:390]]).max() < 1  # of 40 degrees
    assert decisions[50].speeds.keys() == {"wrist flexion", "pronation"}
    assert decisions[150].speeds.keys() == {"wrist extension", "supination"}
    assert min(decisions[50].speeds.values()) > 0.6


def test_a_refresh_follows_new_gains():
    gains = np.array([2.5, 0.4, 0.4, 2.5])
    renewed = refresh(trained(), moving(3, gains=gains))
    test = moving(4, gains=gains)
    assert r_squared(trained(), test) < 0.85 and r_squared(renewed, test) > 0.93


def test_a_dead_electrode_gives_rest():
    emg = moving(5).emg[:4000].copy()
    emg[500:, 0] = 0
    stream = trained().stream()
    assert {one.motion for one in stream.push(emg)[120:]} == {"rest"}
    assert stream.dead_channels == (0,)


def test_without_a_target_it_learns_each_cued_motion():
    decoder = train(calibration(), "regression")
    assert {*decoder.motions} == {*MOTIONS}
    assert check_fit(decoder, calibration(repetitions=1)).accuracy > 0.9


def test_only_true_opposites_share_an_axis():
    motions = ["pinch grip", "hand open", "pronation + hand close", "supination"]
    assert [axis.motions for axis in cued_axes(motions)] == [
        ("pinch grip", ""),
        ("hand open", "hand close"),
        ("pronation", "supination"),
    ]


def test_evaluation_gives_each_targets_r_squared_on_held_out_movements():
    found = evaluate(moving(0), "regression", folds=2).r_squared
    assert found.keys() == {*NAMES} and 0.9 < min(found.values()) < 1
    shuffled = replace(moving(0), target=np.roll(moving(0).target, 5 * RATE_HZ, axis=0))
    with pytest.raises(InputError, match="never changes"):
        train(replace(shuffled, target=shuffled.target * [1, 0]), "regression")


def test_a_regressor_is_not_taken_for_a_classifier():
    with pytest.raises(InputError, match=r"regression\+sklearn.linear_model:Ridge"):
        train(calibration(), "hudgins+sklearn.linear_model:Ridge")


def test_a_target_comes_from_a_table_and_goes_to_the_decoded_columns(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    made, header = moving(0), "emg1,emg2,emg3,emg4,wrist flexion,pronation"
    np.savetxt("t.csv", np.hstack([made.emg, made.target]), "%.4f", ",", header=header, comments="")
    reading = ("--rate", RATE_HZ, "--target", "wrist flexion,pronation")
    assert cli("train", "t.csv", *reading, "--decoder", "regression", "--out", "m")[0] == 0
    write_recording("test.npz", test := moving(1))
    np.testing.assert_allclose(read_recording("test.npz").target, test.target, atol=1e-4)
    assert cli("decode", "m", "test.npz", "--out", "d.csv")[0] == 0
    table = np.loadtxt("d.csv", delimiter=",", skiprows=1, usecols=(4, 5))
    assert np.abs(table - test.target[9::10]).mean() < 3
