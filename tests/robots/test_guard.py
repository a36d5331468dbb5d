import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from avatar.robots.guard import SLOW_DEG_S, Guard, Limits

PERIOD_S = 0.02
ELBOW = Limits(-45, 45, 60, 240)

limits = st.builds(
    Limits, st.floats(-180, -1), st.floats(1, 180), st.floats(1, 360), st.floats(10, 3600)
)
targets = st.one_of(st.floats(), st.floats(-200, 200), st.sampled_from([-1e308, 1e308, math.nan]))
gaps_s = st.one_of(
    st.just(PERIOD_S), st.floats(1e-3, 0.049), st.floats(0.051, 0.149), st.floats(0.151, 1e3)
)
stretches = st.lists(st.tuples(targets, gaps_s, st.integers(1, 40), st.booleans()), max_size=20)


@settings(max_examples=80)
@given(limits, st.floats(-200, 200), stretches)
def test_no_sequence_gets_past_the_limits(limits, start, stretches):
    """Speed and acceleration are worked out from the commands and their times alone."""
    guard = Guard([limits], [start], PERIOD_S, 0.0)
    angle, speed, now = start, 0.0, 0.0
    for target, gap, count, slowly in stretches:
        for _ in range(count):
            now += gap
            (new,) = guard.step([target], now, slowly)
            assert min(limits.low_deg, angle) <= new <= max(limits.high_deg, angle)
            assert abs(new - angle) <= limits.speed_deg_s * min(gap, 0.05) * 1.0001
            # After a long pause the servo stands still, and gets one period to make its step.
            speed, step_s = (0.0, PERIOD_S) if gap > 0.15 else (speed, min(gap, 0.05))
            new_speed = (new - angle) / step_s
            assert abs(new_speed - speed) <= limits.acceleration_deg_s2 * step_s * 1.0001 + 1e-3
            angle, speed = new, new_speed


@given(limits, st.floats(-1, 1), st.floats(-9, 9))
def test_it_arrives_without_overshoot(limits, start, target):
    guard = Guard([limits], [start], PERIOD_S, 0.0)
    goal = min(max(target, limits.low_deg), limits.high_deg)
    path = [guard.step([target], n * PERIOD_S)[0] for n in range(1, 600)]
    assert path[-1] == pytest.approx(goal, abs=1e-6) and guard.at_rest
    assert min(start, goal) - 1e-9 <= min(path) and max(path) <= max(start, goal) + 1e-9


def speeds(guard, targets, first, count, slowly=False):
    path = [guard.step(targets, n * PERIOD_S, slowly) for n in range(first, first + count)]
    return np.abs(np.diff(path, axis=0)) / PERIOD_S


def test_all_go_slowly_until_each_has_caught_up():
    guard = Guard([ELBOW, ELBOW], [-40, 0], PERIOD_S, 0.0)
    guard.step([0, 0], 0.0)
    assert speeds(guard, [0, 30], 1, 80).max() == pytest.approx(SLOW_DEG_S)
    speeds(guard, [0, 30], 81, 100)
    assert speeds(guard, [40, -30], 181, 100).max() == pytest.approx(60)
    assert speeds(guard, [0, 0], 281, 100, slowly=True).max() == pytest.approx(SLOW_DEG_S)


def test_a_move_takes_the_time_of_a_trapezoid():
    guard = Guard([ELBOW], [-30], PERIOD_S, 0.0)
    guard.step([-30], 0.0)
    steps = next(n for n in range(1, 200) if guard.step([30], n * PERIOD_S)[0] > 29.95)
    assert steps * PERIOD_S == pytest.approx(60 / 60 + 60 / 240, abs=2 * PERIOD_S)


def test_a_clock_that_goes_back_moves_nothing():
    assert Guard([ELBOW], [3], PERIOD_S, 10.0).step([30], 5.0) == [3]


def test_it_refuses_a_start_that_is_not_finite():
    with pytest.raises(ValueError, match="finite"):
        Guard([ELBOW], [math.nan], PERIOD_S, 0.0)
