"""The muscle meter, and the recent samples that it reads."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from avatar.engine.live import RecentSamples
from avatar.workflows.muscle_monitors import MuscleMeter

RATE_HZ = 200


def signal(envelope, tense_s):
    """Six seconds of two channels. The second is tensed for a while from 3.1 s."""
    time_s = np.arange(6 * RATE_HZ) / RATE_HZ
    tensed = np.outer((time_s >= 3.1) & (time_s < 3.1 + tense_s), [0, 1])
    noise = np.random.default_rng(0).normal(size=tensed.shape)
    return 100 + noise + 200 * tensed if envelope else noise * (1 + 9 * tensed)


@pytest.mark.parametrize("envelope", [False, True])
@pytest.mark.parametrize("look_every_s", [0.015, 0.3, 1.5, 3.0])
@pytest.mark.parametrize("tense_s", [0, 0.5])
def test_a_contraction_is_seen_however_seldom_a_screen_looks(envelope, look_every_s, tense_s):
    meter, samples = MuscleMeter(RATE_HZ, 2, envelope), signal(envelope, tense_s)
    for piece in np.array_split(samples, round(6 / look_every_s)):
        meter.add(piece)
    assert meter.contracted == bool(tense_s)
    assert meter.level < 0.1


def test_the_level_is_full_at_the_strongest_so_far():
    meter = MuscleMeter(RATE_HZ, 2, True)
    meter.add(signal(True, 3))
    assert meter.level == pytest.approx(1, abs=0.01)


@given(st.lists(st.lists(st.integers(0, 60), max_size=5), max_size=20))
def test_a_reader_gets_each_sample_once(sizes_between_looks):
    recent, sent, got, count = RecentSamples(100, 1), 0, [], 0
    for sizes in sizes_between_looks:
        for size in sizes:
            recent.add(np.arange(sent, sent + size)[:, None])
            sent += size
        samples, count = recent.since(count)
        got += samples[:, 0].tolist()
    assert got == list(range(sent))


def test_a_late_reader_gets_the_last_five_seconds():
    recent = RecentSamples(10, 1)
    for start in range(0, 200, 10):
        recent.add(np.arange(start, start + 10)[:, None])
    samples, count = recent.since(3)
    assert (samples[:, 0].tolist(), count) == (list(range(150, 200)), 200)
    assert recent.since(197)[0][:, 0].tolist() == [197, 198, 199]
    assert recent.last(0.2)[:, 0].tolist() == [198, 199]
