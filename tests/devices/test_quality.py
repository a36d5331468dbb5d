import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from avatar.conformance.devices import assert_plain
from decoders.signal.health import check_signal

lengths = pytest.mark.parametrize("seconds", [2, 30])


def muscle(seconds, rate_hz=1000):
    """Four channels of smoothed noise, weak and strong by turns."""
    count = seconds * rate_hz
    noise = np.random.default_rng(0).normal(size=(count + 1, 4))
    return (noise[1:] + noise[:-1]) * np.where(np.arange(count) // rate_hz % 2, 5, 1)[:, None]


def found(emg, rate_hz=1000, **options):
    findings = check_signal(emg, rate_hz, **options)
    assert all(assert_plain(each.problem) for each in findings)
    return [(each.problem.kind, each.channel) for each in findings]


@lengths
@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (1e-5, 0), (10, 512)])
def test_each_fault_is_found_alone_in_any_units(seconds, scale, offset):
    clean = muscle(seconds)
    time_s = np.arange(len(clean)) / 1000
    faults = [
        ("flat", 0 * time_s + 3),
        ("flat", clean[:, 2] / 1000),
        ("clipped", clean[:, 2].clip(-4, 4)),
        ("duplicate", -2 * clean[:, 0]),
        ("noisy", np.random.default_rng(1).normal(0, 30, len(clean))),
        ("hum", clean[:, 2] + 40 * np.sin(2 * np.pi * 50.2 * time_s)),
        ("hum", clean[:, 2] + 40 * np.sin(2 * np.pi * 60 * time_s)),
        ("invalid", np.where(time_s == 1, np.nan, clean[:, 2])),
    ]
    assert found(clean * scale + offset) == []
    for kind, channel in faults:
        emg = clean.copy()
        emg[:, 2] = channel
        assert found(emg * scale + offset) == [(kind, 2)]


def test_findings_name_the_channel_and_the_cure():
    emg = muscle(2)
    emg[:, 2] = 0
    (plain,), (named,) = check_signal(emg, 1000), check_signal(emg, 1000, channels="abcd")
    assert plain.serious and plain.problem.plain.startswith(
        "Channel 3 is flat. Press its electrode down"
    )
    assert named.problem.plain.startswith("Channel 3 (c) is flat")
    (hum,) = check_signal(muscle(2) + 99 * np.sin(np.arange(2000) * 0.12 * np.pi)[:, None], 1000)
    assert hum.channel is None and hum.problem.plain.startswith("Every channel picks up 60 Hz")


def test_a_channel_that_dies_midway():
    emg = muscle(40)
    emg[20_000:, 1] = 0
    assert "Channel 2 is flat 50% of the time" in check_signal(emg, 1000)[0].problem.plain


@lengths
def test_an_envelope_is_told_from_raw_emg(seconds):
    rectified = np.abs(muscle(seconds))
    smooth = np.apply_along_axis(np.convolve, 0, rectified, np.ones(100), "same").round() + 40
    for envelope in (rectified, smooth):
        assert found(envelope) == [("envelope", None)]
        assert found(envelope, envelope=True) == []
    assert found(muscle(30), envelope=True) == [("raw", None)]
    drifting = muscle(seconds) + 50_000 + 200 * np.sin(np.arange(seconds * 1000) / 300)[:, None]
    assert found(drifting) == []


@given(
    emg=arrays(
        st.sampled_from([np.int8, np.uint16, np.float32, np.float64]),
        st.tuples(st.integers(0, 300), st.integers(0, 4)),
    ),
    rate_hz=st.sampled_from([1, 10, 200, 4000]),
    envelope=st.booleans(),
)
def test_any_array_gives_whole_sentences_and_no_warning(emg, rate_hz, envelope):
    assert all(
        each.problem.plain.endswith(".") for each in check_signal(emg, rate_hz, envelope=envelope)
    )


def test_no_alarm_on_real_recordings(data):
    """Three sets are envelopes, and one recording clips."""
    paths = sorted(data.glob("emg/*/*/calibration.npz"))
    assert paths
    for path in {*paths[::3], data / "emg/force/s02/calibration.npz"}:
        with np.load(path) as file:
            emg, rate_hz = file["emg"], float(file["rate_hz"])
        envelope = path.parts[-3] in ("envelope", "posture", "twosite")
        clipped = ["clipped"] * (path.parts[-3:-1] == ("force", "s02"))
        if envelope:
            assert [each.problem.kind for each in check_signal(emg, rate_hz)] == ["envelope"], path
        found = check_signal(emg, rate_hz, envelope=envelope)
        assert [each.problem.kind for each in found] == clipped, path
        for window in np.array_split(emg, 5):
            findings = check_signal(window[: round(2 * rate_hz)], rate_hz, envelope=envelope)
            assert not any(each.serious for each in findings), path
