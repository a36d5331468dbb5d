from dataclasses import replace

import numpy as np
import pytest

from decoders import InputError, check_fit, load, refresh, train
from tests.decoders.made_up import MOTIONS, accuracy, calibration, gains, holding

SHORT, TEST = calibration(repetitions=1, seed=3), holding(MOTIONS * 2)


@pytest.fixture(scope="module")
def decoder():
    return train(calibration())


def moved(recording, order):
    return replace(recording, emg=recording.emg[:, order])


def turn(by):
    return (np.arange(8) - by) % 8


def test_a_decoder_that_fits(decoder):
    check = check_fit(decoder, SHORT)
    assert check.accuracy > 0.95 and not check.needs_refresh and abs(check.turned_deg) < 10


@pytest.mark.parametrize("by", [-2, 3])
def test_the_check_measures_a_turn(decoder, by):
    check = check_fit(decoder, moved(SHORT, turn(by)))
    assert check.needs_refresh and "turned" in check.advice
    assert check.turned_deg == pytest.approx(45 * by, abs=10)


def test_a_motion_that_was_not_recorded_again_turns_with_the_rest(decoder):
    two = replace(SHORT, cue=np.where(SHORT.cue == 3, -1, SHORT.cue))
    fresh = refresh(decoder, moved(two, turn(3)))
    assert fresh.motions == MOTIONS
    assert accuracy(fresh.decode(moved(TEST, turn(3))), TEST) > 0.95


@pytest.mark.parametrize("order", [[7, 6, 5, 4, 3, 2, 1, 0], [4, 1, 6, 0, 7, 2, 5, 3]])
def test_refresh_after_flipping_or_rewiring(decoder, order):
    assert accuracy(refresh(decoder, moved(SHORT, order)).decode(moved(TEST, order)), TEST) > 0.95


def test_refresh_in_other_units(decoder):
    fresh = refresh(decoder, replace(SHORT, emg=SHORT.emg * 1000))
    assert accuracy(fresh.stream().push(TEST.emg * 1000), TEST) > 0.95


def test_refresh_adds_a_motion_and_needs_no_rest(decoder):
    fresh = refresh(
        decoder, replace(moved(holding(["hand close"], 2), turn(1)), motions=(*MOTIONS[:3], "new"))
    )
    assert fresh.motions == (*MOTIONS, "new")


def test_refuses_what_it_cannot_use(decoder):
    two = replace(moved(SHORT, [0, 1]), channels=SHORT.channels[:2])
    for work in (refresh, check_fit):
        for wrong in (two, holding(["rest"], 3), replace(SHORT, envelope=True)):
            with pytest.raises(InputError):
                work(decoder, wrong)


def drifted(repetitions, seed):
    """Wrist extension has slid most of the way to where wrist flexion was."""
    recording = holding(MOTIONS * repetitions, 2, seed)
    recording.emg[recording.cue == 2] *= (gains(8)[1] / gains(8)[2]) ** 0.62
    return recording


def play(stream, recording, cue):
    recent = []
    for start in range(0, len(cue), 200):
        recent = [*recent[-40:], *stream.push(recording.emg[start : start + 200])]
        stream.learn([(d.sample, MOTIONS[cue[d.sample - 1]]) for d in recent])
    return stream


def test_learning_helps_is_repeatable_and_can_be_kept_or_undone(decoder, tmp_path):
    game, test = drifted(6, 5), drifted(2, 6)
    stream = play(decoder.stream(), game, game.cue)
    after = stream.adapted().decode(test)
    assert accuracy(decoder.decode(test), test) < 0.9 < 0.97 < accuracy(after, test)
    assert play(decoder.stream(), game, game.cue).adapted().decode(test) == after
    stream.adapted().save(tmp_path / "kept")
    assert load(tmp_path / "kept").decode(test) == after
    stream.forget()
    assert stream.adapted().decode(test) == decoder.decode(test)


@pytest.mark.parametrize("done", [["rest"] * 24, ["hand close"] * 24, MOTIONS[::-1] * 6])
def test_ignoring_the_cue_does_no_harm(decoder, done):
    stream = play(decoder.stream(), holding(done, 2, 7), holding(MOTIONS * 6, 2).cue)
    assert accuracy(stream.adapted().decode(TEST), TEST) == 1


def test_a_refresh_in_another_arm_position_adds_to_the_first(decoder):
    raised = np.exp([0.6, 0.3, -0.2, -0.5, 0.4, -0.4, 0.5, -0.3])  # each channel's gain there
    short = replace(SHORT, emg=SHORT.emg * raised)
    assert "turned" not in check_fit(decoder, short).advice
    fresh = refresh(decoder, short)
    for emg in (TEST.emg, TEST.emg * raised):
        assert accuracy(fresh.stream().push(emg), TEST) > 0.95
