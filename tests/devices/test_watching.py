"""What is done to a live signal on its way: flat channels, resampling, channels in turn."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from avatar.sources.devices.device import Resampler, at_rate
from decoders import Recording
from decoders.signal.health import FailureTimer, SignalMonitor, check_signal, interleaving

RATE_HZ = 200


def noise(seconds, level=512, size=20, seed=0):
    return np.random.default_rng(seed).normal(level, size, round(seconds * RATE_HZ)).round()


def still(seconds, value):
    return np.full(round(seconds * RATE_HZ), float(value))


def line(seconds, start, stop):
    return np.linspace(start, stop, round(seconds * RATE_HZ)).round()


def reports(*parts, envelope=False, excuse_at_s=None):
    """When the second of two channels is reported flat: each report by its time."""
    channel = np.concatenate(parts)
    emg = np.column_stack([noise(len(channel) / RATE_HZ, seed=9), channel])
    watch, found = SignalMonitor(RATE_HZ, 2), {}
    for stop in range(10, len(emg) + 1, 10):
        if stop / RATE_HZ == excuse_at_s:
            watch.excuse()
        for flat in watch.feed(emg[stop - 10 : stop], envelope):
            assert flat.channel == 1
            found[stop / RATE_HZ] = flat
    return found


@pytest.mark.parametrize("value", [0, 1023, 600])
def test_raw_emg_that_goes_constant_is_flat_within_a_third_of_a_second_until_it_is_back(value):
    found = reports(noise(2), still(1, value), noise(2), still(1, value))
    times_s = np.round([*np.arange(2.3, 3.46, 0.05), *np.arange(5.3, 6.01, 0.05)], 2)
    assert list(found) == times_s.tolist()
    assert found[3.0] == (1, 1.0, False)


def test_a_lead_that_touches_now_and_then_or_moves_to_the_other_rail_has_not_returned():
    touches = [part for _ in range(10) for part in (still(0.19, 0), noise(0.01))]
    found = reports(noise(2), still(1, 0), *touches, still(2, 1023))
    assert len(found) == round((7 - 2.3) / 0.05) + 1


@pytest.mark.parametrize(
    ("parts", "first_s"),
    [
        ([noise(2, 40, 2), still(2, 0)], 2.7),  # the receiver has lost its sensor
        ([noise(2, 40, 2), line(0.5, 40, 600), still(2, 300)], 3.2),
        (
            [noise(2, 300, 5), line(1, 300, 40), noise(1, 40, 2), still(40, 40)],
            6.0,
        ),  # frozen at rest
        ([noise(2, 40, 2), line(0.5, 40, 1023), still(11, 1023)], 12.5),
        ([noise(2, 40, 2), line(0.5, 40, 1023), still(5, 1023), line(0.5, 1023, 40)], None),
        ([noise(2, 300, 5), line(1, 300, 0), still(20, 0)], None),  # it rests on its floor
        ([still(2, 0), noise(2, 300, 5), still(5, 0)], None),  # it has a dead band
        ([line(1, 300, 12), still(1, 12), noise(2, 300, 5), still(5, 12)], None),  # it lets go fast
        ([line(1, 300, 12), still(1, 12), noise(2, 300, 5), still(5, 0)], 4.7),
        ([line(0.5, 12, 300), noise(2, 300, 5), still(5, 13)], None),  # back to where it began
    ],
)
def test_an_envelope_may_hold_still_at_its_floor_and_for_a_while_at_its_ceiling(parts, first_s):
    assert min(reports(*parts, envelope=True), default=None) == first_s


def test_a_coarse_converter_may_rest_on_one_count():
    assert not reports(noise(3, size=0.22), noise(1), noise(5, size=0.17, seed=1))


def test_an_input_that_never_moves_is_marked_apart_and_can_still_fail_later():
    found = reports(still(2, 0), noise(1), still(1, 0))
    assert (min(found), found[2.0].always, found[4.0].always) == (1.0, True, False)


def test_a_channel_that_the_user_does_without_is_not_reported_again():
    assert max(reports(noise(2), still(2, 0), noise(1), still(2, 0), excuse_at_s=3)) < 3


@pytest.mark.parametrize("from_hz", [400, 480, 520, 640])
@given(cuts=st.lists(st.integers(0, 700), max_size=20))
def test_resampling_gives_the_same_wave_at_the_new_rate_however_it_is_cut(from_hz, cuts):
    def waves(count, rate_hz):
        time_s = np.arange(count)[:, None] / rate_hz
        return 512 + [100, 100, 0] * np.sin(2 * np.pi * time_s * [50, 110, 0])

    given_, resample = waves(700, from_hz), Resampler(from_hz, 500, envelope=False)
    made = np.concatenate([resample(given_[a:b]) for a, b in pairwise([0, *sorted(cuts), 700])])
    assert np.array_equal(made, Resampler(from_hz, 500, envelope=False)(given_))
    assert abs(len(made) - (700 - 8) * 500 / from_hz) <= 1
    assert np.abs(made - waves(len(made), 500))[12:].max() < 2
    assert (made[:, 2] == 512).all()


def test_a_resampled_envelope_never_goes_below_its_floor():
    step = np.repeat([0.0, 900.0, 0.0], 20)[:, None]
    made = Resampler(48, 50, envelope=True)(step)
    assert (made.min(), made.max()) == (0, 900)


def test_a_recording_is_resampled_with_its_cues_only_to_a_nearby_rate():
    cue = np.repeat([0, 1], 24_000)
    recording = Recording(cue[:, None] * 1.0, 480, cue, ("rest", "grip"))
    near = at_rate(recording, 500)
    assert (near.rate_hz, near.cue.argmax(), near.emg.round().argmax()) == (500, 25_000, 25_000)
    assert at_rate(recording, 485) is recording is at_rate(recording, 1000)


@pytest.mark.parametrize(
    "channels",
    [
        [noise(2, 500, 3), noise(2, 520, 3, seed=1)],
        [noise(2, size=3), noise(2, size=12, seed=1)],
        [line(2, 40, 500), line(2, 40, 90), line(2, 300, 40)],
    ],
)
def test_channels_in_turn_are_not_taken_for_one(channels):
    values = np.column_stack(channels).reshape(-1, 1)
    (finding,) = check_signal(values, RATE_HZ * len(channels) + 30)
    assert finding.problem.kind == "interleaved"
    assert f"{len(channels)} channels" in finding.problem.cause


@pytest.mark.parametrize("rate_hz", [150, 200, 240, 250, 300, 400, 1000])
def test_one_channel_with_hum_is_one_channel(rate_hz):
    for mains_hz in (50, 60):
        hum = 200 * np.sin(2 * np.pi * mains_hz * np.arange(1000) / rate_hz + 1)
        assert not interleaving(noise(5) + hum, rate_hz)


def test_a_channel_fails_after_a_quarter_of_a_second_and_returns_after_half():
    timer, faults = FailureTimer(), [1, 0, 1, 1, 0, 0, 0, 1, 0, 0, 0, 0]
    failed = [timer.update(3, bool(fault), 0.125) for fault in faults]
    assert failed == [False] * 3 + [True] * 8 + [False] and timer.calm
