import numpy as np
import pytest

from avatar.arm.appearance import RESIDUAL_SHARE
from avatar.arm.electrodes import reference_for, sites_for
from avatar.arm.motions import find_motions, load_motion_set, motion_sets


def muscles(names, count):
    return [site.muscle for site in sites_for(find_motions(names), count)]


def test_two_channels_go_on_the_opposing_muscles():
    assert muscles(["elbow flexion", "elbow extension"], 2) == ["Biceps brachii", "Triceps brachii"]
    wrist = muscles(["wrist extension", "wrist flexion"], 2)
    assert wrist == ["Flexor carpi radialis", "Extensor carpi radialis"]
    assert muscles(["hand close"], 1) == ["Flexor digitorum superficialis"]


def test_arm_motions_get_seven_muscles_above_the_elbow():
    sites = sites_for(load_motion_set("antuvan").motions, 7)
    assert len({site.muscle for site in sites}) == 7
    assert all(site.segment != "forearm" for site in sites)


def test_a_mixed_set_covers_both_halves_of_the_arm():
    sites = sites_for(find_motions(["elbow flexion", "hand close"]), 2)
    assert [site.segment for site in sites] == ["upper_arm", "forearm"]


@pytest.mark.parametrize("count", [8, 10])
def test_many_channels_make_an_even_ring(count):
    sites = sites_for(load_motion_set("masoumdoost").motions, count)
    assert len({site.along for site in sites}) == 1
    assert np.diff([site.around_deg for site in sites]) == pytest.approx(360 / count)


def test_every_channel_gets_a_place_of_its_own():
    for name in motion_sets():
        motions = load_motion_set(name).motions
        for count in (0, 1, 3, 7, 8, 16, 64):
            sites = sites_for(motions, count)
            assert [site.number for site in sites] == list(range(1, count + 1))
            assert len({(site.segment, site.along, site.around_deg) for site in sites}) == count
            assert all(0 < site.along < 1 for site in sites)


@pytest.mark.parametrize("limb", RESIDUAL_SHARE)
def test_no_electrode_is_sent_to_a_part_of_the_arm_that_is_missing(limb):
    ends_on = "forearm" if limb == "below elbow" else "upper_arm"
    for name in motion_sets():
        for count in (1, 2, 7, 8, 16, 64):
            sites = (*sites_for(load_motion_set(name).motions, count, limb), reference_for(limb))
            assert len({(site.segment, site.along, site.around_deg) for site in sites}) == count + 1
            assert all(s.along < RESIDUAL_SHARE[limb] - 0.1 for s in sites if s.segment == ends_on)
            assert limb == "below elbow" or all(site.segment != "forearm" for site in sites)


def test_above_the_elbow_the_biceps_closes_and_the_triceps_opens():
    sites = sites_for(find_motions(["hand open", "hand close"]), 2, "above elbow")
    assert [site.muscle for site in sites] == ["Biceps brachii", "Triceps brachii"]
    assert "bend" in sites[0].feel and "straighten" in sites[1].feel


def test_the_closing_muscle_of_a_residual_forearm_is_felt_with_a_fist():
    motions = find_motions(["hand close", "hand open"])
    assert sites_for(motions, 2, "below elbow")[0].feel == "Try to make a fist"
