"""The table's physics and the rules of its tests, on scripted decisions."""

import random
from dataclasses import replace
from math import dist

import numpy as np
import pytest

from avatar.arm.joints import HIGH, LOW
from avatar.arm.kinematics import DIGITS, bone_frames, point_on
from avatar.arm.trajectory import Follower
from avatar.tasks.tabletop import world
from avatar.tasks.tabletop.world import PARTITION_X, TABLE_Y, on_table
from decoders import Decision
from decoders.decoder import Controls, Site
from decoders.errors import InputError
from tests.tasks.at_table import (
    CLOSE,
    DIRECT,
    OPEN,
    PATTERN,
    STEP_S,
    decide,
    in_rhythm,
    outcomes,
    play,
    table_for,
    until,
)


def wait(task, seconds, motion="rest", effort=1.0):
    for _ in range(round(seconds / STEP_S)):
        decide(task, motion, effort)


def go(task, x, z, up_m, seconds=0.8):
    task.point(on_table(x, z, up_m))
    wait(task, seconds)


def gripping(name, force_n=8, kind=None, **settings):
    """A task whose hand has come down over a thing and closed on it, by a pointer."""
    task = table_for(name, carry="pointer", **settings)
    until(task, "rest", lambda: task.errand)
    if kind:
        task.guests[0].kinds = (kind,)
        wait(task, 2)
    thing = task.table.things[task.errand.number]
    width_mm = task.table.kinds[thing.number].width_mm
    until(task, OPEN, lambda: task.table.physics.opening_mm > width_mm + 15, 0.4)
    go(task, *thing.at[::2], 1)
    go(task, *thing.at[::2], 0)
    until(task, CLOSE, lambda: task.table.physics.force_n > force_n, 0.4 if force_n > 8 else 0.05)
    return task, thing.number


def test_a_move_from_rest_is_the_minimum_jerk_polynomial():
    follower = Follower(0.0)
    path = [follower.follow(2.0, 1.0, 0.25) for _ in range(5)]
    assert path == pytest.approx(
        [2 * (10 * t**3 - 15 * t**4 + 6 * t**5) for t in (0.25, 0.5, 0.75, 1, 1)]
    )


@pytest.mark.parametrize(("x", "outcome"), [(-0.25, "completed"), (PARTITION_X - 0.03, "dropped")])
def test_a_block_is_held_at_rest_and_counts_once_the_fingers_have_crossed(x, outcome):
    task, number = gripping("blocks")
    go(task, *task.aim[::2], 1)
    go(task, x, 0.42, 1, 5)
    assert task.table.things[number].at[1] > TABLE_Y + 0.1 and task.view().cue == ""
    assert task.view().scene.force_n == pytest.approx(10, abs=2)  # the gears hold the first touch
    wait(task, 1, OPEN)
    [row] = task.trials
    assert (row["outcome"], row["per_minute"], row["width_mm"]) == (outcome, x > PARTITION_X, 25)


def test_the_drawn_fingertips_lie_on_either_side_of_the_held_thing():
    gaps_m = []

    def watch(task):
        if task.load and task.load.held:
            bones = bone_frames(task.pose)
            thumb, index = (
                point_on(bones, f"{one.name}_2", (0, 0.008 - one.lengths_m[2], 0))
                for one in DIGITS[:2]
            )
            gaps_m.append(dist((thumb + index) / 2, task.table.physics.hand))

    for name in ("blocks", "cafe", "clothespins"):
        play(table_for(name, duration_s=20, limit_s=20), watch=watch)
    assert len(gaps_m) > 300 and np.percentile(gaps_m, 95) < 0.012


@pytest.mark.parametrize(("up_m", "outcome"), [(0, "completed"), (1, "broken")])
def test_an_egg_has_to_be_set_down(up_m, outcome):
    task, _number = gripping("eggs")
    for x, z, height in ((*task.aim[::2], 1), (-0.24, 0.42, 1), (-0.24, 0.42, up_m)):
        go(task, x, z, height)
    wait(task, 1.5, OPEN, 0.2)
    assert outcomes(task) == [outcome]


@pytest.mark.parametrize("carry", ["avatar", "pointer"])
def test_a_full_squeeze_breaks_the_eggs(carry):
    def squeezes(motion, effort, task):
        return (CLOSE, 1.0) if task.load else (motion, effort)

    rows = play(table_for("eggs", carry=carry, duration_s=20), habit=squeezes).trials
    assert len(rows) > 2 and {row["outcome"] for row in rows} <= {"broken", "missed"}
    assert all(30 < row["peak_force_n"] < 45 for row in rows if row["broken"])


@pytest.mark.parametrize(("force_n", "lifted"), [(8, False), (20, True)])
def test_friction_holds_a_bottle_only_above_its_weight(force_n, lifted):
    task, number = gripping("cafe", force_n, "bottle")  # 0.55 kg at a friction of 0.2: 13.5 N
    go(task, *task.aim[::2], 1, 1.5)
    assert (task.table.physics.poses[number, 1] > TABLE_Y + 0.15) == lifted


def test_a_low_hand_knocks_a_can_over():
    task = table_for("cafe", carry="pointer")
    until(task, "rest", lambda: task.errand)
    x, _y, z = task.table.things[task.errand.number].at
    for aim in ((x + 0.15, z, 1), (x + 0.15, z, 0.11), (x - 0.03, z, 0.11)):
        go(task, *aim)
    assert task.handling.knocks == 1


@pytest.mark.parametrize(("force_n", "taken"), [(8, False), (24, True)])
def test_a_pin_comes_off_only_when_its_spring_is_opened(force_n, taken):
    task = table_for("clothespins", carry="pointer")
    until(task, OPEN, lambda: task.table.physics.opening_mm > 40)
    errand = task.errand
    for place in (errand.clear, errand.place):
        task.point(place)
        wait(task, 0.8)
    until(task, CLOSE, lambda: task.table.physics.force_n > force_n, 0.3)
    task.point(errand.clear)
    wait(task, 1)
    assert (task.table.things[errand.number].at[1] > TABLE_Y + 0.11) == taken


@pytest.mark.parametrize("carry", ["avatar", "pointer"])
def test_clothespins_take_switches_and_count_the_needless_ones(carry):
    task = table_for("clothespins", DIRECT, carry=carry)
    until(task, "rest", lambda: task.clock_s)
    for motion in ("switch", "rest", "switch"):
        decide(task, motion)
    rows = play(task).trials
    assert [(r["direction"], r["outcome"]) for r in rows] == [
        (way, "completed") for way in ["up"] * 3 + ["down"] * 3
    ]
    assert [r["needless_switches"] for r in rows] == [2, 0, 0, 0, 0, 0]
    assert sum(r["up_s"] for r in rows[:3]) == pytest.approx(rows[2]["ended_s"] - 3, abs=0.1)


@pytest.mark.parametrize(("prosthesis", "words"), [("hand", "has none"), ("", "switching")])
def test_clothespins_are_refused_where_the_wrist_cannot_turn(prosthesis, words):
    with pytest.raises(InputError, match=words):
        table_for("clothespins", (CLOSE, OPEN), prosthesis)


def test_with_a_pointer_a_powered_elbow_sets_the_height():
    motions = (CLOSE, OPEN, "elbow flexion", "elbow extension")
    task = table_for("blocks", motions, "elbow-hand", carry="pointer")
    go(task, -0.25, 0.42, 0, 4)
    assert task.table.physics.hand[1] > TABLE_Y + 0.12
    wait(task, 2, "elbow extension")
    assert task.table.physics.hand[1] < TABLE_Y + 0.02


def test_shoulder_and_elbow_muscles_can_steer():
    arm = ("elbow flexion", "elbow extension", "shoulder protraction", "shoulder retraction")
    task = table_for("blocks", (CLOSE, OPEN, *arm), "hand-wrist", carry="muscles")
    wait(task, 5, "shoulder retraction")
    wait(task, 1.5, "elbow extension")
    assert task.table.physics.hand[:2] == pytest.approx((-0.16, TABLE_Y + 0.013), abs=0.003)
    with pytest.raises(InputError, match="cannot steer"):
        table_for("blocks", carry="muscles")


@pytest.mark.parametrize("carry", ["avatar", "pointer"])
def test_scores_measure_skill(carry):
    prompt, late = (play(table_for("blocks", carry=carry), lag_s).whole for lag_s in (0.24, 0.54))
    blind = np.mean([in_rhythm(table_for("blocks", carry=carry), s).whole for s in (3, 3.5, 4)])
    assert prompt >= 10 and late <= 0.85 * prompt and blind < prompt / 3


@pytest.mark.parametrize(
    ("motion", "levels", "words"), [(CLOSE, (0.5, 0.0), "wrong way"), ("rest", (0.5, 0.5), "Both")]
)
def test_swapped_leads_and_tensing_both_are_named(motion, levels, words):
    task = table_for("blocks", DIRECT, carry="pointer")
    task.controls = Controls((CLOSE, OPEN), (Site(0, 1, 0.1, 0.6), Site(1, 1, 0.1, 0.6)))
    for step in range(1, 130):
        task.step(step * STEP_S, replace(Decision(step, motion, 1.0, 0.5), levels=levels))
    assert words in task.view().cue and task.faults.both == (words == "Both")


def test_a_pause_freezes_the_trial_and_a_skip_ends_it():
    task, _number = gripping("blocks")
    task.command("pause")
    before = task.clock_s, task.pose.tolist()
    wait(task, 1, OPEN)
    assert (task.clock_s, task.pose.tolist()) == before
    task.command("resume")
    task.command("skip")
    assert [(row["outcome"], row["flag"]) for row in task.trials] == [("skipped", "paused")]


@pytest.mark.parametrize("name", ["blocks", "eggs", "clothespins", "cafe"])
@pytest.mark.parametrize("carry", ["avatar", "pointer"])
def test_random_play_loses_nothing_and_everything_comes_to_rest(name, carry, seed=0):
    settings = {"level": 15.5} if name == "cafe" else {}
    task = table_for(name, carry=carry, duration_s=600, seed=seed, **settings)
    chance, physics = random.Random(seed), task.table.physics
    while task.clock_s < 45:
        task.point(
            on_table(chance.uniform(-0.7, 0), chance.uniform(0.2, 0.7), chance.uniform(-0.3, 0.3))
        )
        motion, effort = chance.choice(("rest", OPEN, CLOSE, *PATTERN)), chance.random()
        for _ in range(chance.randint(1, 25)):
            decide(task, motion, effort)
            assert (task.pose >= LOW).all() and (task.pose <= HIGH).all()
            assert physics.hand[1] > TABLE_Y + 0.008
            assert physics.poses[:, 1].min() > TABLE_Y and physics.poses[:, 1].max() < TABLE_Y + 0.5
    if carry == "pointer":
        task.point(world.on_table(-0.3, 0.42, 1))
        wait(task, 8, OPEN)
        things = task.table.things.values()
        assert things and not any(map(task.table.out_of_reach, things))
        assert all(task.clock_s - thing.changed_s > 0.5 for thing in things)


def test_a_block_that_is_in_the_hand_at_a_timeout_still_counts():
    task, _number = gripping("blocks", limit_s=6)
    go(task, *task.aim[::2], 1)
    go(task, -0.25, 0.42, 1, 4)
    wait(task, 1, OPEN)
    assert outcomes(task) == ["timeout", "completed"]
