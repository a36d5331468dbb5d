from dataclasses import replace

import numpy as np
import pytest

from decoders import Evaluation, InputError, evaluate, evaluation
from tests.decoders import made_up
from tests.decoders.paper_signals import calibration


def test_measures_of_a_known_confusion():
    confusion = np.array([[90, 10, 0], [2, 6, 2], [0, 0, 10]])
    result = Evaluation("x", ("rest", "a", "b"), confusion, confusion.sum(axis=1), 0, 0, 2, False)
    assert result.sensitivity == pytest.approx([0.9, 0.6, 1])
    assert result.specificity == pytest.approx([18 / 20, 100 / 110, 108 / 110])
    assert result.accuracy == pytest.approx(2.5 / 3)


def test_clear_motions_score_high_and_a_vote_adds_its_delay():
    plain, voted = evaluate(calibration(), "lda"), evaluate(calibration(), "lda?vote=9")
    assert plain.motions == ("rest", "open", "close") and plain.folds == 3
    assert plain.accuracy > 0.95 and plain.decision_s > 0
    assert voted.delay_s - plain.delay_s == pytest.approx(4 * 0.025, abs=0.03)


def test_each_repetition_is_left_out_exactly_once(monkeypatch):
    recording, cues, train = calibration(repetitions=4), [], evaluation.train

    def spy(part, *arguments, **options):
        cues.append(part.cue)
        return train(part, *arguments, **options)

    monkeypatch.setattr(evaluation, "train", spy)
    evaluate(recording, "lda", folds=2)
    assert (np.sum([cue == -1 for cue in cues], axis=0) == 1).all()
    assert all(np.ptp(cue.reshape(-1, 400), axis=1).max() == 0 for cue in cues)


def test_learning_repetitions_by_heart_earns_nothing():
    """The two motions swap patterns between repetitions: only a leak could get them right."""
    made = calibration({"a": [9, 1], "b": [1, 9], "c": [1, 9], "d": [9, 1]}, repetitions=1)
    recording = replace(made, cue=np.repeat([0, 1, 0, 2, 0, 1, 0, 2], 400))
    assert evaluate(recording, "iav+svm").sensitivity[1:].max() < 0.2


def test_rest_in_one_stretch_and_a_motion_never_cued():
    recording = calibration(repetitions=2)
    cue = np.where((recording.cue == 0) & (np.arange(3200) >= 400), -1, recording.cue)
    result = evaluate(replace(recording, cue=cue, motions=(*recording.motions, "unused")), "lda")
    assert result.motions == recording.motions and result.accuracy > 0.9


def test_one_stretch_a_motion_is_cut_into_folds_unless_it_is_short():
    made = calibration(repetitions=4)
    order = np.argsort(made.cue, kind="stable")
    result = evaluate(replace(made, emg=made.emg[order], cue=made.cue[order]), "lda", folds=3)
    assert (result.folds, [warning.kind for warning in result.warnings]) == (3, ["one stretch"])
    assert result.accuracy > 0.95
    with pytest.raises(InputError, match="'open' has one repetition, of under 2 s"):
        evaluate(replace(calibration(repetitions=1), rate_hz=400))


@pytest.mark.parametrize("envelope", [False, True])
def test_with_no_rest_only_the_motions_are_scored(envelope):
    made = made_up.calibration(envelope=envelope, late_s=0)
    active = made.cue > 0
    result = evaluate(replace(made, emg=made.emg[active], cue=made.cue[active]), "lda")
    assert result.motions == made.motions[1:] and result.accuracy > 0.95
    assert [warning.kind for warning in result.warnings] == ["no rest"]


def test_direct_control_is_scored_on_the_motions_that_it_uses():
    result = evaluate(made_up.calibration(), "direct")
    assert result.motions == ("rest", "wrist flexion", "wrist extension")
    assert result.accuracy > 0.9 and [warning.kind for warning in result.warnings] == ["unused"]
