"""The daily warm-up, for a person who drifts, slips, or does not try."""

from dataclasses import replace
from functools import cache

import pytest

from avatar.workflows.warm_up import warm_up
from decoders import check_fit, train
from decoders.conformance import MOTIONS, calibration, holding

REST, FIRST, SECOND = MOTIONS[:3]


@cache
def decoder(name):
    return train(calibration(), name)


def take(motions=MOTIONS[1:], seed=1, made=None, turned=False):
    """Each motion once. `made` gives what the person really did, where that was something else."""
    done = [part for motion in motions for part in (REST, (made or {}).get(motion, motion))]
    asked = [part for motion in motions for part in (REST, motion)]
    emg, cued = holding([*done, REST], 2.5, seed).emg, holding([*asked, REST], 2.5, seed)
    names = (REST, *motions)
    cue = [names.index(cued.motions[label]) for label in cued.cue]
    emg = emg[:, [*range(2, 8), 0, 1]] if turned else emg
    return replace(cued, emg=emg, cue=cued.cue * 0 + cue, motions=names)


kinds = pytest.mark.parametrize("name", ["lda", "regression"])


@kinds
def test_a_decoder_that_fits_is_renewed_with_no_repeat(name):
    found = warm_up(decoder(name), [take()], calibration())
    assert found.decoder and not found.again and not found.unclear and found.after > 0.9


@kinds
def test_a_turned_armband_is_learned_once_a_repeat_confirms_it(name):
    first, test = take(turned=True), take(seed=3, turned=True)
    again = warm_up(decoder(name), [first], calibration()).again
    found = warm_up(decoder(name), [first, take(again, 2, turned=True)], calibration())
    assert (
        check_fit(decoder(name), test).accuracy
        < 0.6
        < 0.9
        < check_fit(found.decoder, test).accuracy
    )


@kinds
@pytest.mark.parametrize("slip", [SECOND, REST])
def test_a_slip_is_asked_for_again_and_never_learned(name, slip):
    first = take(made={FIRST: slip})
    assert warm_up(decoder(name), [first], calibration()).again == (FIRST,)
    found = warm_up(decoder(name), [first, take((FIRST,), 2)], calibration())
    assert not found.unclear and min(check_fit(found.decoder, take(seed=3)).shares.values()) > 0.9


@kinds
def test_the_same_wrong_motion_twice_does_not_cost_the_right_one(name):
    takes = [take(made={FIRST: SECOND}), take((FIRST,), 2, {FIRST: SECOND})]
    found = warm_up(decoder(name), takes, calibration())
    assert found.unclear == (FIRST,)
    assert check_fit(found.decoder or decoder(name), take(seed=3)).accuracy > 0.9
