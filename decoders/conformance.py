"""The conformance suite for decoders, and the made-up EMG whose right answers it knows."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from decoders.kinds import load, refresh, train
from decoders.recording import Recording

MOTIONS = ("rest", "wrist flexion", "wrist extension", "hand close")


def gains(channels):
    """Motions × channels: a bump a motion, at uneven places round a ring."""
    angles = 2 * np.pi * np.arange(channels) / channels
    bumps = [
        size * np.exp(2 * np.cos(angles - at) - 2) for size, at in ((1, 0), (0.7, 1.7), (1.3, 4))
    ]
    if channels < 3:
        bumps = [np.full(channels, size) for size in (0.15, 0.6, 2.4)]
    return np.array([np.zeros(channels), *bumps]) + 0.03


def calibration(rate_hz=200.0, channels=8, repetitions=2, seed=0, late_s=0.2, envelope=False):
    """Each motion cued for 1.5 s after 1 s of rest. The person follows `late_s` behind."""
    second = round(rate_hz)
    trials = [[0] * second + [k] * (3 * second // 2) for _ in range(repetitions) for k in (1, 2, 3)]
    cue = np.concatenate(trials)
    done = np.concatenate([np.zeros(round(late_s * rate_hz), int), cue])[: len(cue)]
    noise = np.random.default_rng(seed).laplace(size=(len(cue), channels))
    emg = gains(channels)[done] * (1 + 0.1 * noise if envelope else noise)
    return Recording(emg, rate_hz, cue, MOTIONS, envelope=envelope, simulated=True)


def holding(motions, seconds=1.0, seed=1, strength=1.0):
    """8 channels at 200 Hz, each motion held in turn, with no lag."""
    cue = np.repeat([MOTIONS.index(motion) for motion in motions], round(200 * seconds))
    emg = gains(8)[cue] * np.random.default_rng(seed).laplace(size=(len(cue), 8))
    return Recording(emg * np.where(cue, strength, 1)[:, None], 200.0, cue, MOTIONS)


def accuracy(decisions, recording, grace_s=0.6):
    """The share of right decisions, of those made `grace_s` or more into a cue."""
    cue, grace = recording.cue, round(grace_s * recording.rate_hz)
    settled = [
        d for d in decisions if d.sample > grace and np.ptp(cue[d.sample - grace : d.sample]) == 0
    ]
    return np.mean([d.motion == recording.motions[cue[d.sample - 1]] for d in settled])


TEST = holding(MOTIONS)


@cache
def trained(name):
    """A decoder trained on the usual calibration, and its decisions on `TEST`."""
    decoder = train(calibration(), name)
    return decoder, decoder.decode(TEST)


class DecoderSuite:
    """The pytest tests that every pattern recognition decoder must pass.

    Attributes:
        names: The decoders to test, as `train` takes them.
        same_bytes: Whether equal decoders must give equal files. Those that hold a scikit-learn
            estimator do not.

    Example:
        class TestMine(DecoderSuite):
            names = ["mine", "mine?vote=3"]
    """

    names = ()
    same_bytes = False

    def pytest_generate_tests(self, metafunc):
        assert self.names, "Give the suite `names`."
        metafunc.parametrize("name", self.names)

    def for_channels(self, name, count):
        """The name to train with where there are so many channels."""
        return name

    def test_decodes_at_every_step_to_the_end(self, name):
        decoder, decisions = trained(name)
        assert decoder.motions[:4] == MOTIONS and decoder.simulated
        assert decoder.step <= 0.05 * decoder.rate_hz
        assert set(np.diff([d.sample for d in decisions])) == {decoder.step}
        assert len(TEST.emg) - decisions[-1].sample < decoder.step
        assert accuracy(decisions, TEST) > 0.85
        assert all(
            0 <= d.confidence <= 1 and (d.effort > 0) == (d.motion != "rest") for d in decisions
        )

    @pytest.mark.parametrize("largest", [1, 40])
    def test_any_chunking_gives_the_same_bits(self, name, largest):
        decoder, whole = trained(name)
        cuts = np.cumsum(np.random.default_rng(largest).integers(0, largest + 1, 2000))
        stream = decoder.stream()
        assert [d for chunk in np.split(TEST.emg, cuts) for d in stream.push(chunk)] == whole

    def test_is_causal(self, name):
        decoder, whole = trained(name)
        other = TEST.emg.copy()
        other[400:] *= -30
        early = [d for d in decoder.stream().push(other) if d.sample <= 400]
        assert early and early == whole[: len(early)]

    def test_is_the_same_after_saving_and_for_the_same_seed(self, name, tmp_path):
        decoder, whole = trained(name)
        decoder.save(tmp_path / "a")
        assert load(tmp_path / "a").decode(TEST) == whole
        again = train(calibration(), name)
        assert again.decode(TEST) == whole
        if self.same_bytes:
            again.save(tmp_path / "b")
            assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()

    def test_volts_and_microvolts_agree(self, name):
        small = calibration()
        decoder = train(replace(small, emg=small.emg * 1e6), name)
        decisions = decoder.stream().push(TEST.emg * 1e6)
        assert [d.motion for d in decisions] == [d.motion for d in trained(name)[1]]
        np.testing.assert_allclose(decoder.patterns, trained(name)[0].patterns * 1e6)

    @pytest.mark.parametrize(
        "kind",
        [{"rate_hz": 4000.0, "channels": 1}, {"channels": 64}, {"envelope": True, "channels": 3}],
        ids=["4 kHz, 1 channel", "64 channels", "envelope"],
    )
    def test_other_sensors(self, name, kind):
        text = self.for_channels(name, kind.get("channels", 8))
        decoder, test = (
            train(calibration(repetitions=1, **kind), text),
            calibration(repetitions=1, seed=1, **kind),
        )
        assert decoder.offline_accuracy is None
        assert accuracy(decoder.decode(test), test) > 0.8

    def test_a_channel_that_dies(self, name):
        test = holding(MOTIONS * 2)
        test.emg[200:, 2] = 7.0
        stream = trained(name)[0].stream()
        decisions = stream.push(test.emg)
        assert stream.dead_channels == (2,)
        assert accuracy([d for d in decisions if d.sample > 800], test) > 0.8

    def test_refresh_after_a_turn_with_a_channel_dead_in_calibration(self, name):
        def today(recording):
            return replace(recording, emg=np.roll(recording.emg, 3, axis=1) * (np.arange(8) != 6))

        decoder = refresh(trained(name)[0], today(calibration(repetitions=1, seed=2)))
        assert accuracy(decoder.decode(today(TEST)), TEST) > 0.8
        assert trained(name)[0].decode(TEST) == trained(name)[1]
