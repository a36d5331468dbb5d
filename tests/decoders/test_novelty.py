from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from decoders import InputError, load, refresh, train
from decoders.pattern.novelty import NoveltyVeto
from decoders.pattern.readout import Smoother
from decoders.pattern.spec import Settings
from decoders.recording import EVERYDAY
from tests.decoders.made_up import MOTIONS, accuracy, calibration, gains, holding

FORMATS = Path(__file__).parents[1] / "formats"
TEST = holding(MOTIONS)
STRANGE = gains(8)[1] + gains(8)[2]  # flexors and extensors together


@pytest.fixture(scope="module")
def decoder():
    return train(calibration())


def signal(pattern, seconds=3, seed=5):
    return pattern * np.random.default_rng(seed).laplace(size=(200 * seconds, 8))


def moving(decoder, emg):
    return np.mean([decision.motion != "rest" for decision in decoder.stream().push(emg)])


def with_everyday(recording, emg):
    cue = np.r_[recording.cue, np.full(len(emg), EVERYDAY)]
    return replace(recording, emg=np.vstack([recording.emg, emg]), cue=cue)


def test_an_unknown_pattern_is_rest_and_known_ones_are_not(decoder):
    assert moving(decoder, signal(STRANGE)) < 0.1
    assert moving(decoder.with_steadiness(0), signal(STRANGE)) > 0.9
    assert accuracy(decoder.decode(TEST), TEST) > 0.97
    refused = decoder.stream().push(signal(STRANGE))[-1]
    assert refused.effort == 0 and refused.confidence > 0.5


@pytest.mark.parametrize(("strength", "least"), [(0.5, 0.5), (0.6, 0.75), (2.0, 0.95)])
def test_a_gentle_or_hard_contraction_mostly_moves(decoder, strength, least):
    held = holding(MOTIONS[1:], 4, strength=strength)
    assert accuracy(decoder.decode(held), held) > least


def test_more_steadiness_never_moves_more(decoder):
    emg = np.vstack([signal(gains(8)[1] + share * gains(8)[2], 1) for share in np.arange(8) / 8])
    shares = [moving(decoder.with_steadiness(level), emg) for level in (0, 0.25, 0.5, 0.75, 1)]
    assert shares == sorted(shares, reverse=True) and shares[0] > shares[-1] + 0.5


def test_steadiness_is_named_stored_and_kept_by_a_refresh(decoder, tmp_path):
    steady = decoder.with_steadiness(0.2).with_steadiness(0.8)
    assert (steady.name, decoder.steadiness) == ("auto?steadiness=0.8", 0.5)
    assert steady.with_steadiness(0.5).name == "auto"
    steady.save(tmp_path / "steady")
    assert load(tmp_path / "steady").decode(TEST) == steady.decode(TEST)
    assert refresh(steady, calibration(repetitions=1, seed=3)).steadiness == 0.8
    for wrong in (-0.1, 2, float("nan")):
        with pytest.raises(InputError, match="0 to 1"):
            decoder.with_steadiness(wrong)
    with pytest.raises(InputError, match="no steadiness"):
        train(calibration(), "lda?steadiness=0.8")


def test_the_veto_by_hand():
    veto = NoveltyVeto(
        np.array([0.0, 1.0, 1.0]), np.full((3, 1), 2.0), 0.5, 0.1, forgiven=(1.0, 0.4)
    )
    # The mean less the limit, and less 1 after two steps within it. A new motion starts anew.
    steps = [(1, 0.0), (1, 1.0), (1, 3.5), (1, 5.5), (1, 0.0), (2, 0.5)]
    found = [veto.excess(*step, [2.0]) for step in steps]
    assert found == pytest.approx([-1, -0.5, -0.5, 0.5, 1, -0.5])
    assert veto.excess(1, 1.0, [0.5]) == pytest.approx(-0.75)  # at a quarter of the strength
    assert veto.excess(2, 1.0, [3.0]) == pytest.approx(-0.2)  # at one and a half times
    assert veto.excess(1, 1.0, [20.0]) == pytest.approx(-0.4)


@pytest.mark.parametrize("name", ["auto?updates=200&steadiness=0.6", "td+elm?hidden=100"])
def test_everyday_activity_is_rest_and_outlasts_a_refresh(name, tmp_path):
    habit = gains(8)[3] * [1, 1, 1, 1, 0.6, 0.6, 0.7, 1]  # it would otherwise close the hand
    plain = train(calibration(), name)
    taught = train(with_everyday(calibration(), signal(habit, 10, seed=6)), name)
    taught.save(tmp_path / "taught")
    fresh = refresh(load(tmp_path / "taught"), calibration(repetitions=1, seed=3))
    assert moving(plain, signal(habit)) > 0.6 > 2 * moving(taught, signal(habit))
    assert taught.memory.everyday.shape == (8, 2000)
    assert np.array_equal(fresh.memory.everyday, taught.memory.everyday)
    assert accuracy(taught.decode(TEST), TEST) > 0.95
    assert taught.patterns[0] == pytest.approx(plain.patterns[0], rel=0.05)


def test_stored_decoders_keep_their_meaning():
    first, second, third = (load(FORMATS / f"decoder-{n}.decoder") for n in (1, 2, 3))
    assert first.steadiness is None and first.decode(TEST)[-1].squared
    with pytest.raises(InputError, match="can't be changed"):
        first.with_steadiness(0.5)
    for later in (second, third):
        assert later.steadiness == 0.6 and accuracy(later.decode(TEST), TEST) > 0.97
        assert moving(later, signal(STRANGE)) < 0.1
    assert (second.plan.settings.hold, second.novelty_margin) == (False, (1, 0))
    assert (third.plan.settings.hold, third.novelty_margin) == (True, (0.5, 0.5))
    assert first.held_out_false == second.held_out_false == 0


def test_rest_wins_a_close_call_by_how_often_it_was_mistaken():
    def chosen(false_share, steadiness=0.5):
        return Smoother(Settings(steadiness=steadiness), 2, 1.0, false_share)([0.45, 0.55])

    assert chosen(0) == (1, pytest.approx(0.55))
    assert chosen(0.025) == (1, pytest.approx(0.55 / (0.55 + 0.45 * 1.1)))
    assert chosen(0.9) == (0, pytest.approx(0.585 / 1.135))  # 0.45 × 1.3 at most
    assert chosen(0.025, 1) == (1, pytest.approx(0.55 / (0.55 + 0.45 * 1.21)))
    assert chosen(0.9, 0) == chosen(0)


def test_a_tense_rest_makes_the_decoder_cautious_and_a_clear_one_does_not(decoder, tmp_path):
    def tense(recording, seed):
        noise = np.random.default_rng(seed).laplace(size=recording.emg.shape)
        return replace(recording, emg=recording.emg + 1.5 * noise)

    faint, resting = train(tense(calibration(), 1)), tense(holding(["rest"], 30), 2).emg
    assert decoder.held_out_false < 0.02 < faint.held_out_false
    assert moving(faint, resting) < 0.8 * moving(replace(faint, held_out_false=0), resting)
    faint.save(tmp_path / "faint")
    fresh = refresh(load(tmp_path / "faint"), tense(calibration(repetitions=1, seed=3), 3))
    assert fresh.held_out_false == faint.held_out_false
    assert train(tense(calibration(), 1), "lda").held_out_false == 0
