import random

import numpy as np
import pytest

from avatar.arm.joints import HIGH, LOW
from avatar.tasks.registry import TASKS
from decoders.errors import InputError
from tests.tasks.at_table import (
    CLOSE,
    DIRECT,
    OPEN,
    PATTERN,
    at_random,
    decide,
    outcomes,
    play,
    table_for,
    until,
)


def at(task, stage):
    return lambda: task.handling.stage == stage


def grasp(task, force_n):
    """Open, let the arm reach, and close gently to this force."""
    until(task, OPEN, lambda: task.wearer.device.opening_mm > task.handling.load.width_mm + 10)
    until(task, "rest", at(task, "grip"))
    until(task, CLOSE, lambda: task.wearer.device.force_n >= force_n, 0.6)


def row(task, motion="rest"):
    until(task, motion, lambda: task.trials)
    return task.trials[0]


def test_a_block_is_held_at_rest_and_measured():
    task = table_for("blocks")
    grasp(task, 10)
    widest_mm = task.handling.result.opening_mm
    until(task, "rest", at(task, "release"))
    for _ in range(50):
        decide(task, "rest")
    assert task.view().scene.things[0].state == "held" and task.view().cue == "Let go"
    first = row(task, OPEN)
    assert (first["outcome"], first["per_minute"], first["drops"]) == ("completed", 1, 0)
    assert (first["width_mm"], first["peak_force_n"]) == (25, 10) and 35 < widest_mm < 42
    assert first["opening_excess_mm"] == pytest.approx(widest_mm - 25, abs=0.1)


def test_a_hand_that_is_too_narrow_or_turned_wrongly_knocks_it_over():
    assert row(table_for("blocks"))["outcome"] == "knocked"
    task = table_for("blocks", prosthesis="hand-wrist")
    until(task, "supination", lambda: task.wearer.device.wrist_deg < 40)
    assert row(task, OPEN)["outcome"] == "knocked"
    assert task.view().scene.things[0].state == "fallen"


def test_an_egg_that_is_let_go_in_the_air_falls_and_breaks():
    task = table_for("eggs")
    grasp(task, 10)
    until(task, "rest", lambda: task.wearer.reach.point[1] > -0.25)
    first = row(task, OPEN)
    assert (first["outcome"], first["drops"], first["broken"]) == ("dropped", 1, 1)


@pytest.mark.parametrize("saved", [False, True])
def test_a_loose_pin_slips_unless_it_is_saved_and_is_put_back(saved):
    task = table_for("clothespins")
    grasp(task, 15)
    until(task, "rest", at(task, "carry"))
    for _ in range(15):
        decide(task, CLOSE if saved else "rest")
    assert task.handling.result.drops == (not saved)
    play(task)
    assert outcomes(task) == ["completed"] * 6 and task.trials[0]["drops"] == (not saved)


def test_clothespins_take_switches_and_count_the_needless_ones():
    task = table_for("clothespins", DIRECT)
    until(task, "rest", lambda: task.clock_s)
    for motion in ("switch", "rest", "switch"):
        decide(task, motion)
    rows = play(task).trials
    assert [r["direction"] for r in rows] == ["up"] * 3 + ["down"] * 3
    # There and back for the turn with each pin, and for the turn before all but the first each way.
    assert [r["switches"] for r in rows] == [4, 4, 4, 2, 4, 4]
    assert [r["needless_switches"] for r in rows] == [2, 0, 0, 0, 0, 0]
    assert sum(r["up_s"] for r in rows[:3]) == pytest.approx(rows[2]["ended_s"] - 3, abs=0.8)


@pytest.mark.parametrize(("prosthesis", "words"), [("hand", "has none"), ("", "switching")])
def test_clothespins_are_refused_where_the_wrist_cannot_turn(prosthesis, words):
    with pytest.raises(InputError, match=words):
        table_for("clothespins", (CLOSE, OPEN), prosthesis)


def test_with_an_elbow_the_person_has_to_work_it():
    def never_switches(motion, effort, task):
        return ("rest" if motion == "switch" else motion), effort

    worked = play(table_for("blocks", DIRECT, "elbow-hand", duration_s=15))
    assert set(outcomes(worked)) == {"completed"} and worked.trials[0]["switches"] >= 2
    assert not play(
        table_for("blocks", DIRECT, "elbow-hand", duration_s=15), 0.24, never_switches
    ).whole


def test_scores_measure_skill():
    def squeezes(motion, effort, task):
        return (CLOSE, 1.0) if task.handling.stage == "grip" else (motion, effort)

    def never_opens(motion, effort, task):
        return ("rest" if motion == OPEN else motion), effort

    skilled = play(table_for("blocks")).whole
    assert skilled >= 10 and play(table_for("blocks"), lag_s=0.6).whole <= skilled - 2
    assert set(outcomes(play(table_for("eggs", duration_s=15)))) == {"completed"}
    assert set(outcomes(play(table_for("eggs", duration_s=15), habit=squeezes))) == {"broken"}
    assert set(outcomes(play(table_for("blocks", duration_s=15), habit=never_opens))) == {"knocked"}
    assert at_random(table_for("blocks"), (CLOSE, OPEN), 0, seed=0).whole == 0
    assert at_random(table_for("blocks"), (CLOSE, OPEN), 0.5, seed=1).whole <= skilled / 4


def test_a_pause_freezes_the_trial_and_a_skip_ends_it():
    task = table_for("eggs")
    grasp(task, 10)
    until(task, "rest", at(task, "carry"))
    task.command("pause")
    pose, clock_s = task.pose, task.clock_s
    for _ in range(100):
        decide(task, OPEN)
    assert task.pose is pose and task.clock_s == clock_s
    task.command("resume")
    until(task, "rest", at(task, "release"))
    assert (row(task, OPEN)["outcome"], task.trials[0]["flag"]) == ("completed", "paused")
    until(task, "rest", at(task, "shape"))
    task.command("skip")
    task.command("skip")
    assert outcomes(task) == ["completed", "skipped"]


@pytest.mark.parametrize("name", ["eggs", "clothespins", "cafe"])
def test_any_decisions_keep_the_arm_within_limits_and_end_the_task(name):
    chance = random.Random(name)
    options = {"level": 11.5} if name == "cafe" else {}
    task = table_for(name, (*PATTERN, "switch"), "multigrip", duration_s=25, limit_s=7, **options)
    while not task.done:
        motion, effort = chance.choice((*PATTERN, OPEN, "rest", "switch")), chance.random()
        task.command(chance.choice(["skip", "pause", *["resume"] * 18]))
        for _ in range(chance.randrange(20)):
            decide(task, motion, effort)
            assert np.all((task.pose >= LOW) & (task.pose <= HIGH))
        numbers = [thing.number for thing in task.view().scene.things]
        assert len(set(numbers)) == len(numbers) <= 13
    assert task.trials and all(set(r) <= set(TASKS[name].about.columns) for r in task.trials)
