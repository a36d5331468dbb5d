import numpy as np
import pytest
from scipy import signal as dsp

from avatar.analysis.muscles import (
    FatigueMeter,
    activity_of,
    envelope_of,
    fatigue_of,
    finite,
    median_frequencies,
)
from avatar.arm.motions import load_motion_set
from avatar.recordings import read_recording
from avatar.sources.simulation.muscles import SimulatedMuscles
from decoders.recording import runs_of
from tests.analysis.made import CLOSE, OPEN, make


@pytest.mark.parametrize("rate_hz", [200, 1259.259, 4000])
def test_the_envelope_is_the_causal_butterworth_one(rate_hz):
    emg = 500 + np.random.default_rng(0).normal(size=(round(2 * rate_hz), 3))
    rectified = np.abs(dsp.lfilter(*dsp.butter(2, 20, "high", fs=rate_hz), emg - emg[0], axis=0))
    known = dsp.lfilter(*dsp.butter(2, 10, fs=rate_hz), rectified, axis=0)
    np.testing.assert_allclose(envelope_of(emg, rate_hz), known, atol=2e-4)


def test_variability_is_the_papers(tmp_path):
    # Two trials of unlike length, at levels 1 and 3 in one channel and 4 and 4 in the other.
    script = [(OPEN, "o" * 10, "completed"), (OPEN, "o" * 20, "completed")]
    script += [(OPEN, "oo", "timeout"), (CLOSE, "ccc", "completed")]

    def emg(count):
        return np.where(np.arange(count)[:, None] < 320, [1.0, 4.0], [3.0, 4.0])

    found = activity_of(make(tmp_path, script, emg=emg, envelope=True))
    assert found[OPEN].mean.shape == (200, 2)
    assert found[OPEN].variability == pytest.approx((1 + 0) / 2, rel=1e-5)
    assert found[OPEN].relative_variability == pytest.approx(0.5 / 3)
    assert found[CLOSE].variability is None


def test_missing_samples_are_held():
    nan = np.nan
    samples = np.array([[nan, 1, nan], [2, nan, nan], [np.inf, 3, nan]])
    assert finite(samples).tolist() == [[2, 1, 0], [2, 1, 0], [2, 3, 0]]


def test_median_frequency_of_known_spectra():
    time_s = np.arange(4000) / 1000
    hum = 5 * np.sin(2 * np.pi * 50 * time_s)
    white = np.random.default_rng(0).normal(size=4000)
    emg = np.column_stack([np.sin(2 * np.pi * 120 * time_s) + 100, white, white + hum / 3])
    medians_hz, _ = median_frequencies(emg, 1000)
    assert medians_hz[0] == pytest.approx(120, abs=0.5)
    assert medians_hz[1:] == pytest.approx((25 + 450) / 2, abs=15)


def minutes_until_tired(fatigue, person, motion_count=5):
    muscles, rng = SimulatedMuscles(1000, 7, person, fatigue=fatigue), np.random.default_rng(person)
    meter, motions = FatigueMeter(1000), load_motion_set("antuvan").motions[:motion_count]
    for trial in range(90):
        motion = motions[rng.integers(len(motions))]
        muscles.attempt(motion, True, rng)
        muscles.emit(1000, 1.0, rng)
        meter.add(motion.name, muscles.emit(1000, 1.0, rng))
        muscles.attempt(None, True, rng)
        muscles.emit(2000, 1.0, rng)
        if meter.tired:
            return trial * 4 / 60
    return None


@pytest.mark.parametrize(("person", "motion_count"), [(1, 5), (2, 1)])
def test_the_meter_tells_a_tiring_subject_from_a_fresh_one(person, motion_count):
    assert minutes_until_tired(0, person, motion_count) is None
    assert minutes_until_tired(1, person, motion_count) < 5


@pytest.mark.parametrize("name", ["biopatrec", "3dc", "intensity"])
def test_no_alarm_on_real_people(data, name):
    for person in sorted((data / "emg" / name).glob("s*"))[:3]:
        recordings = [read_recording(person / f"{part}.npz") for part in ("calibration", "test")]
        meter, half = FatigueMeter(recordings[0].rate_hz), round(recordings[0].rate_hz / 2)
        for recording in recordings:
            for start, stop, cue in runs_of(recording.cue):
                if cue > 0 and stop - start > 4 * half:
                    middle = (start + stop) // 2
                    meter.add(recording.motions[cue], recording.emg[middle - half : middle + half])
                    assert not meter.tired
        assert meter.change is not None


def test_the_meter_passes_over_what_it_cannot_use():
    assert not FatigueMeter(200).usable
    assert not FatigueMeter(1000, envelope=True).usable
    meter = FatigueMeter(1000)
    for emg in (np.ones((1000, 2)), np.full((1000, 2), np.nan), np.ones((10, 2))) * 5:
        meter.add(OPEN, emg)
    assert (meter.changes, meter.tired) == ([], False)


def test_a_session_that_slows_is_called_tired(tmp_path):
    def emg(count):
        hz = np.where(np.arange(count) < count / 2, 120, 90)
        return np.sin(2 * np.pi * np.cumsum(hz) / 1000)[:, None] * [1, 0]

    session = make(tmp_path, [(OPEN, "o" * 15, "completed")] * 40, emg=emg, rate_hz=1000.0)
    found = fatigue_of(session)
    assert found.change == pytest.approx(90 / 120 - 1, abs=0.01)
    assert found.tired_at_s == pytest.approx(2 * 29)  # the ninth slow contraction
