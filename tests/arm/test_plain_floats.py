"""The live loop's arithmetic in plain floats agrees with the bones' matrices."""

import numpy as np
import pytest

from avatar.arm.kinematics import frame, onward


def test_a_row_goes_through_a_link_as_through_its_matrix():
    for row, origin, turns in np.random.default_rng(0).uniform(-2, 2, (30, 3, 4)):
        link = (tuple(origin[:3]), *(90 * turns[:3]))
        assert onward(row, *link) == pytest.approx(row @ frame(*link))
