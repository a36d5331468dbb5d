import numpy as np
import pytest
from scipy.signal import lfilter

from decoders.signal.envelope import is_envelope


def raw(rate_hz, seed=0, seconds=6, channels=1):
    """Noise that is ten times louder in every second second."""
    rng = np.random.default_rng(seed)
    loud = np.arange(seconds * rate_hz) // rate_hz % 2
    return rng.normal(size=(len(loud), channels)) * (3 + 30 * loud[:, None])


def smoothed(emg, rate_hz, corner_hz):
    keep = np.exp(-2 * np.pi * corner_hz / rate_hz)
    return lfilter([1 - keep], [1, -keep], np.abs(emg), axis=0)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("rate_hz", [200, 1000, 10_000])
def test_raw_emg_is_raw_on_any_offset_and_through_artefacts(rate_hz, seed):
    emg = raw(rate_hz, seed)
    time_s = np.arange(len(emg))[:, None] / rate_hz
    bump = 300 * np.exp(-(((time_s - 2.5) / 0.1) ** 2))
    settling = 200 * np.exp(-time_s * 4)
    for signal in (emg, emg * 1e-6, emg + 512, emg + 512 + bump, emg + 100 + settling):
        assert is_envelope(signal, rate_hz) is False


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("every", [1, 10, 50])
def test_an_envelope_is_told_at_any_rate_offset_and_smoothing(every, seed):
    emg = raw(1000, seed, seconds=12)
    level = smoothed(emg, 1000, 3)
    hum = 3 * np.sin(np.arange(len(emg))[:, None] * 2 * np.pi * 49.7 / 1000)
    shapes = [level, level.round(), level + 40, level - level.mean(), level + hum]
    shapes += [np.minimum(level, 20), smoothed(emg, 1000, 15), np.abs(emg)]
    assert [is_envelope(shape[::every], 1000 / every) for shape in shapes] == [True] * len(shapes)


def test_a_still_arm_a_dead_sensor_and_a_moment_cannot_be_told():
    noise = np.random.default_rng(0).normal(size=(4000, 2))
    assert is_envelope(512 + noise, 1000) is None
    assert is_envelope(np.zeros((4000, 2)), 1000) is None
    assert is_envelope(np.full((4000, 2), np.nan), 1000) is None
    assert is_envelope(raw(1000)[:500], 1000) is None
    assert is_envelope(np.empty((4000, 0)), 1000) is None


def test_dead_channels_have_no_vote():
    level = smoothed(raw(500), 500, 3)
    assert is_envelope(np.hstack([level, np.zeros((len(level), 7))]), 500) is True


def test_every_public_recording_is_told_rightly(data):
    for path in sorted(data.glob("emg/*/*/calibration.npz")):
        with np.load(path) as file:
            told = is_envelope(file["emg"], float(file["rate_hz"]))
        assert told is (path.parts[-3] in ("envelope", "posture", "twosite")), path
