"""The live loop's arithmetic in plain floats agrees with the bones' matrices."""

import numpy as np
import pytest

from avatar.arm.joints import HIGH, LOW
from avatar.arm.kinematics import BONE, bone_frames, fingertips, frame, hand_heights, onward
from avatar.tasks.tabletop.reaching import lowest_m


def test_a_row_goes_through_a_link_as_through_its_matrix():
    for row, origin, turns in np.random.default_rng(0).uniform(-2, 2, (30, 3, 4)):
        link = (tuple(origin[:3]), *(90 * turns[:3]))
        assert onward(row, *link) == pytest.approx(row @ frame(*link))


def test_the_hands_height_and_underside_are_those_of_its_bones():
    for pose in np.random.default_rng(0).uniform(LOW, HIGH, (30, len(LOW))):
        bones = bone_frames(pose)
        assert hand_heights(pose) == pytest.approx(bones[BONE["hand"], 1])
        digits = bones[BONE["thumb_0"] :]
        pads = fingertips(bones)[:, 1] + 0.008 * digits[2::3, 1, 1]  # 8 mm short of each tip
        lowest = min(digits[:, 1, 3].min(), pads.min()) - 0.008
        assert lowest_m(hand_heights(pose), pose[6:]) == pytest.approx(lowest)
