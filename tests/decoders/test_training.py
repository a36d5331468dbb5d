from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal as dsp

from decoders import InputError, Recording, train
from decoders.features.covariance import Covariance
from decoders.features.time_domain import Hudgins, MavVar
from decoders.pattern.examples import fit_conditioning, prepare
from decoders.signal.filters import Cascade, design, find_hum
from decoders.signal.onset import integrated_profile_onset
from decoders.signal.windows import Windows
from tests.decoders.made_up import MOTIONS, accuracy, calibration, holding

GOOD = calibration()


def one_window(signal, envelope=None, rate_hz=1000.0):
    signal = np.array(signal, float)
    return Windows(signal, envelope, np.array([signal.shape[1]]), signal.shape[1], rate_hz)


def test_time_domain_features_by_hand():
    window = one_window([[1, -2, 3, 3.5, -1]], np.array([[1.0, 2, 3, 4, 0]]))
    assert MavVar().transform(window).tolist() == [[2, 30 / 4]]
    assert Hudgins().transform(window).tolist() == [[2.1, 13, 3, 2]]


def test_log_covariance_matches_scipy():
    from scipy.linalg import logm

    signal = np.random.default_rng(0).normal(size=(3, 90))
    covariance = signal[:, 4:] @ signal[:, 4:].T / 86 * (1 + 0.05 * np.eye(3))
    found = Covariance().transform(one_window(signal))[0, -15:-9]
    np.testing.assert_allclose(found, logm(covariance)[np.triu_indices(3)], atol=1e-4)


@given(st.lists(st.integers(1, 299), max_size=6, unique=True))
def test_cascade_is_sosfilt_for_any_chunking(cuts):
    sections, signal = design(2000.0, False, [50.0]), np.random.default_rng(0).normal(size=(2, 300))
    cascade = Cascade(sections, 2)
    found = np.hstack([cascade(chunk) for chunk in np.split(signal, sorted(cuts), axis=1)])
    assert np.array_equal(found, dsp.sosfilt(sections, signal))


@pytest.mark.parametrize("lines", [[], [50.0, 150.0], [60.0]])
def test_finds_the_hum(lines):
    time_s = np.arange(8000)[:, None] / 1000
    quiet = np.random.default_rng(0).normal(size=(8000, 2))
    quiet += sum(np.sin(2 * np.pi * hz * time_s) for hz in lines)
    assert find_hum(quiet, 1000.0, (50.0, 60.0)) == lines


def test_integrated_profile_finds_a_step():
    assert integrated_profile_onset(np.r_[np.ones(30), 5 * np.ones(70)]) == 30


def test_training_finds_the_late_start_and_stop():
    late = calibration(late_s=0.3)
    spans = prepare(late, fit_conditioning(late, "auto")).spans
    starts_s = spans[spans[:, 2] > 0, 0] / 200
    np.testing.assert_allclose(starts_s, 1.3 + 2.5 * np.arange(6), atol=0.06)
    assert (spans[spans[:, 2] == 0, 0][1:] / 200 >= 0.3 + 2.5 * np.arange(1, 6)).all()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"cue": None}, "no cues"),
        ({"cue": np.full(len(GOOD.cue), -1)}, "no cues"),
        ({"cue": np.where(GOOD.cue, GOOD.cue, -1)}, "no rest"),
        ({"cue": GOOD.cue * 0}, "only rest"),
        ({"cue": GOOD.cue * 2}, "don't match"),
        ({"cue": np.arange(len(GOOD.cue)) % 4}, "whole window"),
        ({"emg": GOOD.emg * 0}, "flat"),
        ({"emg": GOOD.emg * np.nan}, "flat or missing"),
        ({"emg": np.tile(GOOD.emg, 33)}, "1 to 256"),
        ({"rate_hz": 2.0}, "Check the rate"),
        ({"motions": ("a", "b", "c", "d")}, "start with 'rest'"),
    ],
)
def test_refuses_with_the_cause(changes, words):
    with pytest.raises(InputError, match=words):
        train(replace(GOOD, **changes), "lda")


def test_missing_and_wild_samples_are_bridged():
    emg, test = GOOD.emg.copy(), holding(MOTIONS)
    for signal in (emg, test.emg):
        signal[::97], signal[5::131, 1], signal[300, 4] = np.nan, np.inf, 1e200
    assert accuracy(train(replace(GOOD, emg=emg), "lda").decode(test), test) > 0.9


def test_what_is_left_out_is_not_learned():
    decoder = train(replace(GOOD, cue=np.where(GOOD.cue == 2, -1, GOOD.cue)), "lda")
    assert decoder.motions == ("rest", "wrist flexion", "hand close")


def test_offline_accuracy_is_held_out_by_repetition():
    swapped = GOOD.cue.copy()
    half = len(swapped) // 2
    swapped[half:] = np.array([0, 2, 3, 1])[swapped[half:]]
    assert train(GOOD, "lda").offline_accuracy > 0.95
    assert train(replace(GOOD, cue=swapped), "lda").offline_accuracy < 0.3


def test_auto_on_real_emg(data):
    def read(part):
        with np.load(data / "emg" / "myo" / "s02" / f"{part}.npz") as file:
            return Recording(file["emg"], 200.0, file["cue"], tuple(file["motions"].tolist()))

    test = read("test")
    assert accuracy(train(read("calibration")).decode(test), test, grace_s=1.25) > 0.97
