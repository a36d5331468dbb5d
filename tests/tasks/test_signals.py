"""Signal training and steering by direct control: on scripted levels, and on whole sessions."""

from functools import cache

import numpy as np
import pytest

import decoders
from avatar.engine.live import RunOptions
from avatar.tasks.presets import load_protocol
from avatar.workflows.connection import Connection
from avatar.workflows.recording import scripted_calibration
from avatar.workflows.session import SessionDetails, prepare
from decoders import Decision, InputError
from decoders.decoder import Controls, Site
from tests.engine import rig
from tests.tasks.scripted import decide, task_for, until_cue

HAND = ("hand close", "hand open")
CONTROLS = Controls(HAND, (Site(0, 1, 0.1, 0.7), Site(1, 1, 0.1, 0.7)), "cocontraction")


def scripted(preset, motions=HAND, **settings):
    task = task_for(preset, list(motions), **settings)
    task.controls = CONTROLS
    return task


def hold(task, seconds, closing=0.0, opening=0.0, motion="rest"):
    for _ in range(round(100 * seconds)):
        sample = round(task.time_s * 100) + 1
        task.step(sample / 100, Decision(sample, motion, 1.0, 1.0, levels=(closing, opening)))


@pytest.mark.parametrize(
    ("own", "other", "late_s", "outcome", "words"),
    [
        (0.6, 0.15, 0.4, "completed", "25%"),
        (0.6, 0.3, 0.4, "missed", "joined in, at 50%"),
        (0.2, 0.3, 0.4, "missed", "the other muscle"),
        (0.6, 0.15, 2.0, "missed", "sooner"),
    ],
)
def test_separation_judges_the_other_muscle_and_the_letting_go(own, other, late_s, outcome, words):
    task = scripted("separation")
    until_cue(task)
    hold(task, 0.5)
    hold(task, 2.0 + late_s, own, other)
    hold(task, 0.1)
    [row] = task.trials
    assert (row["outcome"], row["motion"], row["held_share"]) == (outcome, HAND[0], 1)
    assert row["other_share"] == pytest.approx(other / own)
    assert row["relax_time_s"] == pytest.approx(late_s, abs=0.011)
    assert words in task.view().scene.verdict


@pytest.mark.parametrize("live", [True, False])
def test_feedback_can_wait_until_after_the_attempt(live):
    task = scripted("separation", live=live)
    until_cue(task)
    hold(task, 1.5, 0.6, motion=HAND[0])
    view = task.view()
    assert view.scene.hidden != live and (view.prompt.gauge.shown is None) != live
    assert (np.abs(task.pose - task.repertoire.pose("rest")).max() > 5) == live
    hold(task, 0.7, 0.6)
    hold(task, 0.1)
    assert not task.view().scene.hidden and len(task.view().scene.trace) > 200


def test_switching_counts_tries_movement_and_the_time_between_the_peaks():
    task = scripted("switching")
    until_cue(task)
    hold(task, 0.3, 0.9, motion=HAND[0])
    hold(task, 0.7)
    hold(task, 0.08, 0.8, 0.3)
    hold(task, 0.12, 0.5, 0.7)
    hold(task, 0.01, motion="switch")
    expected = {"tries": 2, "first_try": 0, "moved_s": 0.3, "switch_time_s": 1.21}
    expected["peak_offset_s"] = 0.08
    assert {key: task.trials[0][key] for key in expected} == pytest.approx(expected)


@pytest.mark.parametrize(("off", "outcome"), [(0.05, "completed"), (-0.25, "timeout")])
def test_tracking_measures_the_distance_at_each_height_of_each_site(off, outcome):
    task = scripted("tracking", repetitions=3)
    while not task.done:
        scene = task.view().scene
        levels = [0.0, 0.0]
        levels[scene.flight.site] = (scene.flight.heights[0] + off) * (scene.phase == "fly")
        hold(task, 0.1, *levels)
    flown = {(row["motion"], row["heights"]) for row in task.trials}
    assert flown == {(motion, height) for motion in HAND for height in ("30%", "60%", "90%")}
    for row in task.trials:
        assert row["outcome"] == outcome and row["stars"] == 5 * (outcome == "completed")
        assert row[f"error_{row['heights'][:2]}"] == pytest.approx(abs(off), abs=1e-3)


def test_a_switch_hands_the_muscles_to_the_next_axis():
    task = scripted("tac", ("pronation", "supination", *HAND), joints=2, ramp_s=0)
    until_cue(task)
    decide(task, HAND[0], 20)
    decide(task, "switch")
    decide(task, HAND[1], 30)
    scene = task.view().scene
    moved = {
        names[int(deg > 0)]: abs(deg)
        for names, deg in zip(scene.names, scene.position_deg, strict=True)
    }
    assert moved == pytest.approx({"hand close": 20, "supination": 30})
    assert (scene.axis, scene.switches) == (0, 1)


def source(channels=2, more=""):
    return f"sim:?rate=250&channels={channels}{more}"


@cache
def direct(options="switch=cocontraction", channels=2):
    with Connection(source(channels)) as connection:
        recording = scripted_calibration(connection, load_protocol("direct"))
    assert recording.duration_s == pytest.approx(20, abs=0.1)
    return decoders.train(recording, f"direct?{options}")


def run(preset, decoder, folder=None, more="", **settings):
    protocol = load_protocol(preset).changed(**{"repetitions": 2, **settings})
    connection = Connection(source(len(decoder.channels), more)).open()
    details = folder and SessionDetails(out=folder, seed=1)
    engine = prepare(connection, protocol, decoder, details, RunOptions())
    engine.run()
    assert engine.status == "finished"
    return engine.core.task.trials


@pytest.mark.parametrize(
    ("preset", "options", "channels", "settings"),
    [
        ("separation", "switch=cocontraction", 2, {}),
        ("tracking", "switch=cocontraction", 2, {}),
        ("switching", "switch=cocontraction", 2, {}),
        ("switching", "switch=hold", 2, {}),
        ("switching", "switch=double", 1, {}),
        ("tac", "switch=double", 1, {"repetitions": 1}),
        ("tac", "switch=cocontraction", 2, {"joints": 2, "repetitions": 1}),
    ],
)
def test_the_simulated_subject_does_it_and_it_replays(
    preset, options, channels, settings, tmp_path
):
    trials = run(preset, direct(options, channels), tmp_path / "a", **settings)
    assert np.mean([row["outcome"] == "completed" for row in trials]) >= 0.75
    rig.rebuilt(tmp_path / "a", tmp_path / "b")
    assert rig.tables(tmp_path / "a") == rig.tables(tmp_path / "b")


def test_a_learning_subject_separates_its_muscles_better():
    trials = run("separation", direct(), more="&learning=6", repetitions=10)
    shares = [row["other_share"] for row in trials]
    assert np.mean(shares[-6:]) < 0.6 * np.mean(shares[:4])


@pytest.mark.parametrize(
    ("preset", "options", "channels", "words"),
    [
        ("separation", "switch=double", 1, "two electrodes"),
        ("switching", "", 2, "a way to switch"),
        ("fitts", "", 2, "a way to switch"),
        ("fitts", "switch=hold", 2, "undo each move"),
        ("tracking", None, 6, "direct control"),
    ],
)
def test_a_task_that_the_controls_cannot_do_is_refused(preset, options, channels, words):
    with pytest.raises(InputError, match=words):
        run(preset, rig.decoder("lda") if options is None else direct(options, channels))
