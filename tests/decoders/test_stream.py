from dataclasses import replace

import numpy as np
import pytest

from decoders import InputError, Recording, train
from decoders.pattern.augmentation import joint_of
from decoders.pattern.effort import ForceEffort
from decoders.pattern.readout import ProbabilityFilter, Smoother
from decoders.pattern.spec import Settings
from decoders.signal.windows import ChangeMeter
from tests.decoders.made_up import MOTIONS, accuracy, calibration, gains, holding


@pytest.fixture(scope="module")
def decoder():
    return train(calibration())


def test_rejection_gate_and_vote_by_hand():
    rows = np.array([[0, 0.9, 0.1], [0.1, 0.3, 0.6], [0, 0.8, 0.2], [0, 0, 1.0], [0, 0, 1.0]])

    def chosen(order=range(5), active=(True,) * 6, **options):
        choose = Smoother(Settings(**options), 3, 1.0)
        found = [choose(rows[row].tolist(), active[at]) for at, row in enumerate(order)]
        return [list(column) for column in zip(*found, strict=True)]

    assert chosen(reject=0.7)[0] == [1, 0, 1, 2, 2]
    assert chosen(reject=0.7)[1] == pytest.approx([0.9, 0.1, 0.8, 1, 1])
    assert chosen(vote=3)[0] == [1, 2, 1, 2, 2]
    assert chosen([0, 0, 3, 0, 3, 3], vote=3)[0] == [1, 1, 1, 1, 2, 2]
    assert chosen(active=[1, 1, 0, 0, 1])[0] == [1, 2, 0, 0, 2]


def test_a_held_motion_gives_way_sooner_to_rest_or_when_the_amplitudes_change():
    def steps_to(row, change):
        smoother = ProbabilityFilter(0.003, 3)
        for _ in range(20):
            smoother.step([1e-6, 1.0, 1e-6], 0.0)
        return next(n for n in range(1, 99) if np.argmax(smoother.step(row, change)) != 1)

    # Odds of 10 to 1 a step must outweigh a third of 1e-6, of 0.05, and of 0.003.
    other, rest = [1e-6, 1 / 11, 10 / 11], [10 / 11, 1 / 11, 1e-6]
    assert [steps_to(other, 1.0), steps_to(other, 4.0), steps_to(rest, 1.0)] == [7, 2, 3]


def test_a_change_of_amplitude_does_not_hurry_the_first_move():
    plain, held = ProbabilityFilter(0.003, 3), ProbabilityFilter(0.003, 3)
    for row in [[1.0, 0.0, 0.0]] * 5 + [[0.1, 0.9, 0.0]]:
        assert held.step(row, 4.0)[1] == pytest.approx(plain.step(row)[1], rel=0.05, abs=1e-9)


def test_the_change_of_amplitude_by_hand():
    meter = ChangeMeter(usual=0.5, channel_count=2, step_s=0.05)
    low, high = [0.9, 1.9], [0.9, 3.9]  # with the floor of 0.1, one of two channels doubles
    step = np.log(2) / np.sqrt(2) / 0.5
    assert [meter(level) for level in (low, high, high, high)] == pytest.approx([0, step, step, 0])


def test_smoothing_is_a_markov_forward_pass():
    beliefs = ProbabilityFilter(0.2, 2)(np.array([[0.9, 0.1], [0.4, 0.6]]))
    first, second = (0.8 * 0.9 + 0.1) * 0.4, (0.8 * 0.1 + 0.1) * 0.6
    assert beliefs[1, 0] == pytest.approx(first / (first + second))


@pytest.mark.parametrize("strength", [0.6, 1.0, 1.6])
def test_effort_follows_the_amplitude(decoder, strength):
    stream = decoder.with_steadiness(0).stream()  # so that no step is refused
    decisions = stream.push(holding(["hand close"], 4, strength=strength).emg)[10:]
    assert {d.motion for d in decisions} == {"hand close"}
    assert np.mean([d.effort for d in decisions]) == pytest.approx(strength, rel=0.1)
    assert decisions[-1].strength == decisions[-1].effort
    assert np.corrcoef(stream.pattern, decoder.patterns[3])[0, 1] > 0.8
    assert stream.activations is None and stream.dead_channels == ()


def test_the_papers_effort_is_the_square():
    decoder = train(calibration(), "lda")
    decisions = decoder.stream().push(holding(["hand close"], 4, strength=1.6).emg)[10:]
    assert np.mean([d.effort for d in decisions]) == pytest.approx(1.6**2, rel=0.2)
    assert np.mean([d.strength for d in decisions]) == pytest.approx(1.6, rel=0.1)


def test_force_effort_by_hand():
    # Rises of 3 and 4 above a rest of 1, so (2.5, 3) is half way. A dead channel changes nothing.
    effort = ForceEffort(np.array([[1.0, 1.0], [4.0, 5.0]]), step_s=0.15)
    first, *_, last = effort([1] * 30, np.tile([2.5, 3.0], (30, 1)), ())
    assert (first, last) == pytest.approx((0.5 * (1 - np.exp(-1)), 0.5))
    assert effort([1, 0, 1], np.array([[2.5, 0], [9, 0], [0, 0]]), (1,)) == pytest.approx(
        [0.5, 0, 0.05]
    )


def test_takes_any_number_type_and_keeps_no_reference(decoder):
    whole = np.clip(holding(MOTIONS).emg * 20, -128, 127).astype(np.int8)
    stream, reused, decisions = decoder.stream(), np.empty((2, 8)), []
    for chunk in np.split(whole, len(whole) // 2):
        reused[:] = chunk
        decisions += stream.push(reused)
    assert decisions == decoder.stream().push(whole) == decoder.stream().push(whole.tolist())


def test_refuses_another_device(decoder):
    for rate_hz, channels in ((1000.0, 8), (200.0, 7), (float("nan"), 8)):
        with pytest.raises(InputError, match="8 channels at 200 Hz"):
            decoder.check_signal(Recording(np.zeros((1, channels)), rate_hz))
    with pytest.raises(InputError, match="8 channels"):
        decoder.stream().push(np.zeros((5, 3)))


@pytest.mark.parametrize("fault", ["flat", "missing", "loud"])
def test_a_failed_channel_is_named_and_used_again(decoder, fault):
    test = holding(MOTIONS * 3)
    noise = 60 * np.random.default_rng(0).normal(size=1400)
    test.emg[200:1600, 5] = {"flat": 0, "missing": np.nan, "loud": noise}[fault]
    stream, named, decisions = decoder.stream(), [], []
    for chunk in np.split(test.emg, 12):
        decisions += stream.push(chunk)
        named.append(stream.dead_channels)
    assert named == [(), *[(5,)] * 7, *[()] * 4]
    assert accuracy([d for d in decisions if d.sample > 500], test) > 0.95
    assert decoder.stream().push(test.emg) == decisions


def test_no_signal_at_all_is_rest(decoder):
    stream = decoder.stream()
    stream.push(holding(["hand close"]).emg)
    assert {d.motion for d in stream.push(np.zeros((600, 8)))[20:]} == {"rest"}
    assert stream.dead_channels == tuple(range(8))


def test_a_coarse_converter_that_is_flat_at_rest_has_not_failed():
    coarse, test = calibration(), holding(["hand close", *["rest"] * 5])
    stream = train(replace(coarse, emg=np.round(coarse.emg * 1.5)), "lda").stream()
    stream.push(np.round(test.emg * 1.5))
    assert stream.dead_channels == ()


def test_a_channel_flat_in_calibration_is_ignored_when_it_wakes():
    flat, test = calibration(), holding(MOTIONS)
    decoder = train(replace(flat, emg=flat.emg * (np.arange(8) != 1)))
    assert decoder.decode(test) == decoder.stream().push(test.emg * (np.arange(8) != 1))


def test_pairs_come_from_single_motions_with_an_effort_each():
    decoder = train(calibration(), "simultaneous")
    assert decoder.motions[4:] == ("wrist flexion + hand close", "wrist extension + hand close")
    random, found = np.random.default_rng(0), []
    for flexion, close in ((1.0, 0.6), (0.6, 1.0)):
        emg = sum(
            g * gains(8)[k] * random.laplace(size=(600, 8)) for g, k in ((flexion, 1), (close, 3))
        )
        both = [d for d in decoder.stream().push(emg) if d.motion == decoder.motions[4]]
        assert len(both) > 100
        found.append(np.median([[dict(d.parts)[MOTIONS[k]] for k in (1, 3)] for d in both], axis=0))
    assert found[0][0] > 1.25 * found[1][0] and found[1][1] > 1.25 * found[0][1]


def test_opposites_share_a_joint():
    assert joint_of("pronation") == joint_of("supination") != joint_of("ulnar deviation")
    assert joint_of("hand open") == joint_of("chuck grip")
    assert joint_of("elbow flexion") == joint_of("elbow extension") != joint_of("wrist flexion")
