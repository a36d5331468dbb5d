import numpy as np
import pytest

from decoders import Decision
from tests.tasks.test_signals import direct, run, scripted


def feed(task, seconds, levels):
    for _ in range(round(seconds / 0.05)):
        step = round(task.time_s / 0.05) + 1
        task.step(step * 0.05, Decision(step, "rest", 1.0, levels=levels))


def cued(name, **settings):
    task = scripted(name, **settings)
    while task.view().phase != "move":
        feed(task, 0.05, (0.0, 0.0))
    return task


@pytest.mark.parametrize(
    ("other", "outcome", "level"), [(0.2, "completed", 2.25), (0.3, "timeout", 1.25)]
)
def test_the_dot_must_stay_in_the_wedge(other, outcome, level):
    task = cued("coactivation")  # at level 2 the wedge is 33.6° wide: a share of 0.66
    feed(task, 0.2, (0.0, 0.0))
    while not task.trials:
        feed(task, 0.05, (0.4, other) if task.target == 0 else (other, 0.4))
    [row] = task.trials
    assert (row["outcome"], task.level) == (outcome, level)
    assert row["other_share"] == pytest.approx(other / 0.4)


@pytest.mark.parametrize(("other", "expected"), [(0.0, -1), (1.0, 1)])
def test_the_correlation_spans_both_directions(other, expected):
    task = cued("coactivation", repetitions=1)
    while not task.done:
        own = (0.3 + 0.2 * task.target) * (task.view().phase == "move")
        feed(task, 0.05, (own, other * own) if task.target == 0 else (other * own, own))
    assert [row.get("correlation") for row in task.trials] == [None, pytest.approx(expected)]


def test_muscles_that_tense_together_score_worse_and_improve_as_that_lessens():
    def shares(more):
        trials = run("coactivation", direct(), more=more, repetitions=12)
        return [row["other_share"] for row in trials], sum(
            r["outcome"] == "completed" for r in trials
        )

    (apart, hits), (together, fewer) = shares(""), shares("&coupling=0.7")
    assert np.mean(together) > 2 * np.mean(apart) and fewer < hits
    learning = shares("&coupling=0.5&learning=6")[0]
    assert np.mean(learning[-6:]) < 0.7 * np.mean(learning[:6])


@pytest.mark.parametrize(
    ("left", "outcome", "seconds"), [(0.04, "completed", 0.7), (0.2, "missed", 4)]
)
def test_letting_go_is_timed_from_its_cue(left, outcome, seconds):
    task = cued("relax", shuffle=False)
    while task.view().phase == "move":
        feed(task, 0.05, (0.4, 0.4))
    feed(task, 0.7, (0.4, 0.4))
    feed(task, 3.4, (left, left))
    [row] = task.trials
    assert row["outcome"] == outcome
    assert [row[key] for key in ("strength", "relax_time_s", "resting_level")] == pytest.approx(
        [0.4, seconds, left]
    )
