"""Practice trials, BioPatRec's scoring, the length of an axis, and steering without feedback."""

import pytest

from avatar.sources.simulation.steering import BlindPilot
from avatar.tasks.presets import load_protocol
from decoders import InputError
from tests.tasks.scripted import decide, task_for, until, until_cue, until_outcome

FLEX, EXTEND = PAIR = ("wrist flexion", "wrist extension")


def test_practice_trials_come_first_and_take_no_repetition():
    task = task_for("kuiken", PAIR, practice_trials=3, repetitions=2)
    while not task.done:
        until_cue(task)
        until_outcome(task, task.target)
    assert {trial["motion"] for trial in task.trials[:2]} == {*PAIR}
    assert [trial["repetition"] for trial in task.trials] == [0, 0, 0, 1, 2, 1, 2]
    assert [trial["flag"] for trial in task.trials] == ["practice"] * 3 + [""] * 4


@pytest.mark.parametrize(("name", "kinds"), [("separation", 2), ("fitts", 8), ("tac", 4)])
def test_practice_trials_cover_every_kind_of_target(name, kinds):
    motions = (*PAIR, "pronation", "supination")
    task = task_for(name, motions, practice_trials=kinds, repetitions=4)
    assert len({str(target) for target in task.plan[:kinds]}) == kinds


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('primary = "total_time"', "Did you mean 'total_time_s'"),
        ('task = "tac"\nprimary = "accuracy"', "no measure 'accuracy'"),
        ('task = "catch"\npractice_trials = 2', "no practice trials"),
    ],
)
def test_scoring_that_a_task_lacks_is_refused(tmp_path, text, words):
    (tmp_path / "p.toml").write_text(text)
    with pytest.raises(InputError, match=words):
        load_protocol(tmp_path / "p.toml")


def test_biopatrec_counts_twenty_decisions_and_adds_the_window():
    task = task_for("biopatrec", PAIR, decoder_window_s=0.2)
    until_cue(task)
    for motion, steps in (("rest", 30), (EXTEND, 3), (FLEX, 19), ("rest", 2)):
        decide(task, motion, steps)
    assert not task.trials
    decide(task, FLEX)
    found = [task.trials[0][key] for key in ("selection_time_s", "completion_time_s", "accuracy")]
    assert found == pytest.approx([0.03 + 0.2, 0.24 + 0.2, 20 / 25])


def test_biopatrec_asks_for_each_motion_once_a_round():
    plan = task_for("biopatrec", (*PAIR, "pronation"), repetitions=8, shuffle=True).plan
    rounds = [tuple(plan[first : first + 3]) for first in range(0, 24, 3)]
    assert all(len(set(one)) == 3 for one in rounds)
    assert len(set(rounds)) > 1


@pytest.mark.parametrize(("distance_deg", "tolerance_deg"), [(75, 10), (80, 30), (30, 5)])
def test_no_target_is_reached_without_stopping(distance_deg, tolerance_deg):
    task = task_for("tac", PAIR, distances_deg=[distance_deg], tolerance_deg=tolerance_deg)
    until_cue(task)
    trial = until_outcome(task, task.label())
    assert (trial["outcome"], trial["overshoots"]) == ("timeout", 1)


def test_without_feedback_the_screen_tells_nothing_of_the_arm():
    task, shown = task_for("tac", PAIR, feedback=False), set()
    until_cue(task)
    for _ in range(150):
        decide(task, task.label())
        view = task.view()
        shown.add((view.cue, view.reached, view.hold, *(o.error_deg for o in view.prompt.offsets)))
    assert shown == {(task.label(), False, 0, 75)}
    pilot = BlindPilot(0.1)
    pushes = [pilot.steer(view.prompt.offsets) for _ in range(30)]
    assert (pushes[0].name, pushes[-1]) == (task.label(), None)


def test_the_hold_starts_again_once_the_decoder_lets_go():
    task = task_for("antuvan", PAIR)
    until_cue(task)
    until(task, wanted := task.label(), lambda: task.hold >= 0.4)
    first_s = task.arrived_s
    decide(task, "rest", 9)
    assert task.arrived_s == first_s
    decide(task, "rest")
    assert task.arrived_s is None and task.near(task.repertoire.pose(wanted))
    trial = until_outcome(task, wanted)
    assert trial["arrived_s"] > first_s + 0.3
    assert trial["completed_s"] - trial["arrived_s"] == pytest.approx(0.5)


def test_a_trial_that_fails_has_an_accuracy():
    task = task_for("antuvan", PAIR, limit_s=1)
    until_cue(task)
    decide(task, task.label(), 25)
    assert until_outcome(task, "rest")["accuracy"] == pytest.approx(0.25)


@pytest.mark.parametrize("name", ["tac", "fitts", "kuiken", "biopatrec", "cafe", "exercise"])
def test_a_file_that_names_a_task_gets_that_tasks_defaults(name, tmp_path):
    (path := tmp_path / "mine.toml").write_text(f'task = "{name}"', encoding="utf-8")
    assert load_protocol(path) == load_protocol(name).changed(name="mine", title="")
    assert (load_protocol("tac").hold_s, load_protocol("tac").proportional) == (2, True)
