from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from decoders.coaching import coach, half_distance
from decoders.errors import InputError
from decoders.recording import Recording
from tests.decoders import paper_signals

RATE = 500
calibration = partial(paper_signals.calibration, rate_hz=RATE)


def test_half_distance_of_known_clouds():
    cloud = np.random.default_rng(0).normal(size=(20000, 2)) * [1, 2]
    assert half_distance(cloud, cloud + np.array([3, 8])) == pytest.approx(2.5, rel=0.02)


def test_names_the_alike_pair_and_their_channels():
    advice = coach(calibration({"open": [9, 1, 1], "pinch": [1, 5.6, 5], "grip": [1, 5, 5.6]}))
    assert set(advice.confused) == set(advice.redo) == {"pinch", "grip"}
    assert [r.word for r in advice.ratings] == ["good", "poor", "poor"]
    assert (
        "electrode 2 more for pinch" in advice.tips[1]
        and "electrode 3 more for grip" in advice.tips[1]
    )


def test_a_clear_calibration_needs_nothing_in_any_unit():
    gains = {"open": [9, 1, 0], "close": [1, 9, 0]}
    advice, tiny = coach(calibration(gains)), coach(calibration(gains, scale=1e-6))
    assert advice.redo == () and len(advice.tips) == 1
    assert tiny.ratings[0].separability == pytest.approx(advice.ratings[0].separability)


def test_two_motions_on_one_envelope_are_never_called_distinct():
    raw = calibration({"open": [4], "close": [30]})
    advice = coach(replace(raw, emg=np.abs(raw.emg), envelope=True))
    assert [r.word for r in advice.ratings] == ["poor", "poor"] and advice.redo == ()
    assert "direct control" in advice.tips[0]


def test_one_faint_motion_once_on_one_channel():
    advice = coach(calibration({"grip": [1.05]}, repetitions=1))
    assert advice.confused == ("grip", "rest") and advice.redo == ("grip",)
    assert advice.ratings[0].repeatability is None and advice.ratings[0].word == "poor"


def test_a_changed_repetition_is_less_repeatable():
    recording = calibration({"open": [9, 1], "close": [1, 9]})
    recording.emg[2 * RATE : 4 * RATE, 1] *= 4
    changed, steady = coach(recording).ratings
    assert changed.repeatability > 3 * steady.repeatability


def test_a_test_overrules_the_calibration():
    recording = calibration({"a": [9, 1, 1], "b": [1, 9, 1], "c": [1, 1, 9]})
    advice = coach(recording, {("a", "a"): 50, ("c", "c"): 20, ("c", "a"): 30, ("x", "a"): 0})
    assert advice.confused == ("a", "c")
    assert [r.word for r in advice.ratings] == ["good", "good", "poor"]


def test_flat_signal_is_poor_and_no_cues_is_an_error():
    assert coach(calibration({"a": [2, 2]}, scale=0)).ratings[0].word == "poor"
    with pytest.raises(InputError, match="calibration"):
        coach(Recording(np.zeros((100, 2)), RATE))


def test_motions_of_equal_strength_are_parted_by_their_spectrum():
    recording = calibration({"low": [9], "high": [9]})
    slow = recording.cue == 1
    smooth = np.convolve(recording.emg[:, 0], np.ones(3) / np.sqrt(3), "same")
    recording.emg[slow, 0] = 1.15 * smooth[slow]
    assert [r.word for r in coach(recording).ratings] == ["good", "good"]
