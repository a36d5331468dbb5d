import math

import pytest

from decoders import Decision
from decoders.decision import DecisionClock

WRIST, HAND = ("pronation", "supination"), ("hand close", "hand open")


@pytest.mark.parametrize(
    ("motion", "effort", "parts", "speeds"),
    [
        ("rest", 0.3, (), {}),
        ("switch", 0.0, (), {}),
        ("a", 1.7, (), {"a": 1.0}),
        ("a", math.nan, (), {"a": 0.0}),
        ("a + b", 0.4, (), {"a": 0.4, "b": 0.4}),
        ("a + b", 0.8, (("a", 1.4), ("b", 0.2)), {"a": 1.0, "b": 0.2}),
    ],
)
def test_a_named_motion_gives_speeds(motion, effort, parts, speeds):
    assert Decision(0, motion, 1.0, effort, parts).speeds == speeds


@pytest.mark.parametrize(
    ("signed", "motion", "speeds"),
    [
        ({WRIST: 0.0, HAND: math.nan}, "rest", {}),
        ({WRIST: -math.inf, ("push", ""): -0.5}, "rest", {}),
        ({WRIST: -0.8, HAND: 0.3}, "supination", {"supination": 0.8, "hand close": 0.3}),
        ({WRIST: 0.4, HAND: -0.8}, "pronation + hand open", {"pronation": 0.4, "hand open": 0.8}),
    ],
)
def test_signed_speeds_name_a_motion(signed, motion, speeds):
    decision = Decision.from_speeds(0, signed)
    assert (decision.motion, decision.speeds) == (motion, speeds)
    assert decision.effort == decision.strength == max(speeds.values(), default=0)


def clocked(given, count, chunk):
    """Steps of 10 samples at 100 Hz, so that a decision holds for 25."""
    clock, steps = DecisionClock(10, 100), []
    for start in range(0, count, chunk):
        made = [Decision(n, m, 1.0) for n, m in given.items() if start < n <= start + chunk]
        steps += clock.advance(chunk, made)
    return {step.sample: step.motion for step in steps}, clock.silent


@pytest.mark.parametrize("chunk", [1, 7, 70])
def test_the_clock_holds_a_decision_and_then_rests(chunk):
    steps, silent = clocked({13: "a", 17: "b", 55: "c"}, 70, chunk)
    assert steps == {20: "b", 30: "b", 40: "b", 50: "rest", 60: "c", 70: "c"} and not silent
    assert clocked({}, 70, chunk) == (dict.fromkeys(range(30, 71, 10), "rest"), True)


def test_the_clock_gives_each_switch_once():
    steps, _ = clocked({3: "switch", 6: "a", 30: "switch"}, 50, 1)
    assert steps == {10: "switch", 20: "a", 30: "switch", 40: "rest", 50: "rest"}
