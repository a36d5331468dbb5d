import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from avatar.analysis.derived_columns import all_trials, muscle_onset_s
from avatar.analysis.summary import summarize
from tests.analysis.made import OPEN, bursts, make


def signal(rate_hz, seed=0, channels=4):
    """Three seconds of rest with an offset, a drift and hum."""
    time_s = np.arange(3 * rate_hz)[:, None] / rate_hz
    noise = np.random.default_rng(seed).normal(size=(len(time_s), channels))
    return time_s, noise, 500 + 3 * time_s + 0.5 * np.sin(2 * np.pi * 50 * time_s)


@given(
    st.sampled_from([200, 1000, 2148]),
    st.floats(1.15, 2.0),
    st.floats(6, 200),
    st.sampled_from([1e-6, 1.0, 1e4]),
    st.integers(0, 99),
)
def test_a_burst_on_one_channel_is_found_at_any_rate_and_scale(rate_hz, at_s, size, scale, seed):
    time_s, noise, rest = signal(rate_hz, seed)
    noise[time_s[:, 0] >= at_s, 1] *= size
    found_s = muscle_onset_s(scale * (rest + noise), rate_hz, 1.0, 2.5)
    assert found_s == pytest.approx(at_s, abs=0.04)


def test_an_envelope_is_found_where_it_begins_to_rise():
    time_s, noise, _ = signal(500)
    emg = 300 + noise + 2000 * np.clip(time_s - 1.4, 0, 0.5) * [0, 1, 0.3, 0]
    assert muscle_onset_s(emg, 500, 1.0, 2.5, envelope=True) == pytest.approx(1.4, abs=0.03)


def test_rest_a_knock_and_broken_channels_give_no_onset():
    _, noise, rest = signal(1000)
    noise[1500:1520] *= 50
    noise[:, 0], noise[1800:, 3] = 0, np.nan
    assert muscle_onset_s(rest + noise, 1000, 1.0, 2.5) is None
    for cue_s in (0.0, 2.95, 9.0):  # nothing before it, or nothing after
        assert muscle_onset_s(noise, 1000, cue_s, cue_s + 1) is None


def test_lag_that_the_papers_clock_hides_shows_in_delay_and_total_time(tmp_path):
    found = []
    for name, lag in (("quick", ""), ("slow", "...")):
        script = [(OPEN, f"...{lag}{'o' * 12}", "completed")] * 3
        [motion] = summarize(make(tmp_path / name, script, emg=bursts(script, 0.25))).by_motion
        found.append([motion.completion_time_s, motion.total_time_s, motion.decoder_delay_s])
    np.testing.assert_allclose(found, [[1.1, 1.5, 0.15], [1.1, 1.8, 0.45]], atol=0.015)


def test_a_lucky_decision_before_the_muscles_is_no_answer(tmp_path):
    script = [(OPEN, ".o....oooooooo", "completed")]
    [trial] = all_trials(make(tmp_path, script, emg=bursts(script, 0.5)))
    found = trial["muscle_onset_s"], trial["decoder_delay_s"], trial["early_onset"]
    assert found == pytest.approx((1.0, 0.2, 0), abs=0.015)


def test_an_onset_before_anyone_could_react_is_flagged(tmp_path):
    script = [(OPEN, "..oooooooooo", "completed")]
    session = make(tmp_path, script, emg=bursts(script, 0.03))
    [trial] = all_trials(session)
    assert (trial["early_onset"], trial["decoder_delay_s"]) == (1, None)
    assert "before anyone can react" in summarize(session).caveats[0]


@pytest.mark.parametrize(("size", "words"), [(1, "no muscle activity"), (8, "hand open for rest")])
def test_a_still_person_is_told_from_a_deaf_decoder(tmp_path, size, words):
    script = [(OPEN, "." * 12, "timeout")]
    assert (
        words in summarize(make(tmp_path, script, emg=bursts(script, 0.3, size=size))).headline[1]
    )
