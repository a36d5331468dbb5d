import csv
from collections import Counter

import pytest

from avatar.tasks.game import Staircase
from tests.engine import rig
from tests.tasks.players import WRIST, Player, decide, game_for

GAMES = ("catch", "rhythm")
SKILLS = (Player(0.2, 0.05), Player(0.5, 0.15, 0.05), Player(1.0, 0.35, 0.2))


def success_rate(trials):
    return sum(trial["outcome"] == "completed" for trial in trials) / len(trials)


def until(game, motion, condition):
    for _ in range(5000):
        if condition():
            return
        decide(game, motion)
    raise AssertionError("the game never got there")


@pytest.mark.parametrize("name", GAMES)
def test_players_of_any_skill_settle_near_four_in_five(name):
    games = [player.play(game_for(name, duration_s=0, repetitions=20)) for player in SKILLS]
    for game in games:
        assert 0.72 <= success_rate(game.trials[20:]) <= 0.88
    levels = [sum(trial["level"] for trial in game.trials[20:]) / 60 for game in games]
    assert levels[0] > levels[1] + 2 > levels[2] + 4


def test_four_successes_and_a_miss_leave_the_level_as_it_was():
    staircase = Staircase()
    staircase.update(False)
    level = staircase.level
    for success in (True, True, True, True, False):
        staircase.update(success)
    assert staircase.level == pytest.approx(level)


@pytest.mark.parametrize("name", GAMES)
def test_the_weak_motion_comes_up_most(name):
    game = Player(cannot="pronation").play(game_for(name, duration_s=0, repetitions=20))
    counts = Counter(trial["motion"] for trial in game.trials)
    others = [counts[motion] for motion in WRIST if motion != "pronation"]
    assert counts["pronation"] > 1.5 * sum(others) / 3
    assert min(others) > 3


@pytest.mark.parametrize("name", GAMES)
@pytest.mark.parametrize(
    "motions",
    [
        ("hand close",),
        ("elbow flexion", "shoulder retraction"),
        ("pronation + hand close", "pinch"),
    ],
)
def test_any_motion_set_can_be_played_and_the_score_is_the_sum(name, motions):
    game = Player().play(game_for(name, motions, duration_s=30, reach=0.5))
    assert 30 - 1e-6 <= game.time_s < 38
    assert success_rate(game.trials) == 1
    assert game.view().scene.tally.score == sum(trial["points"] for trial in game.trials) > 0
    assert all(set(trial) <= set(game.about.columns) for trial in game.trials)


@pytest.mark.parametrize("name", GAMES)
def test_the_seed_and_the_decisions_settle_everything(name):
    one, again, other = (SKILLS[1].play(game_for(name, seed=n, duration_s=25)) for n in (1, 1, 2))
    assert one.trials == again.trials != other.trials


@pytest.mark.parametrize("name", GAMES)
def test_never_relaxing_does_not_pay_and_does_not_hang(name):
    tense = game_for(name, ("hand close",), duration_s=40)
    until(tense, "hand close", lambda: tense.done)
    assert tense.score < Player().play(game_for(name, ("hand close",), duration_s=40)).score / 2


@pytest.mark.parametrize("name", GAMES)
def test_a_pause_costs_nothing_and_the_motion_comes_again(name):
    game = game_for(name, repetitions=1)
    until(game, "rest", lambda: game.view().phase == "move")
    cue, clock_s, level = game.view().cue, game.clock_s, game.staircase.level
    game.command("pause")
    for _ in range(200):
        decide(game, "rest")
    assert (game.clock_s, game.staircase.level) == (clock_s, level)
    game.command("resume")
    Player().play(game)
    assert [(t["outcome"], t["motion"]) for t in game.trials[:2]] == [
        ("interrupted", cue),
        ("completed", cue),
    ]
    assert len(game.trials) == 5


def test_a_catch_earns_its_bonuses_and_a_streak_multiplies_them():
    game = Player().play(game_for("catch", repetitions=2))
    expected = [
        ({"star": 40, "burr": 10}.get(trial["thing"], 20) + int(3 + 0.9 * n)) * (1 + n // 4)
        for n, trial in enumerate(game.trials)
    ]
    assert [trial["points"] for trial in game.trials] == expected


def test_a_like_grip_does_not_catch():
    game = game_for("catch", ("hand close", "side grip"))
    until(game, "rest", lambda: game.view().phase == "move")
    other = "side grip" if game.view().cue == "hand close" else "hand close"
    until(game, other, lambda: game.trials)
    assert (game.trials[0]["outcome"], game.trials[0]["points"]) == ("timeout", 0)


@pytest.mark.parametrize(("motion", "outcome"), [("rest", "completed"), ("pronation", "timeout")])
def test_a_burr_has_to_be_left_alone(motion, outcome):
    game = game_for("catch")
    next(g for g in Player().steps(game) if g.view().cue == "Keep still")
    count = len(game.trials)
    until(game, motion, lambda: len(game.trials) > count)
    assert (game.trials[-1]["thing"], game.trials[-1]["outcome"]) == ("burr", outcome)


@pytest.mark.parametrize(("late_s", "outcome"), [(0, "completed"), (0.7, "timeout")])
def test_a_note_is_timed_from_its_first_held_decision(late_s, outcome):
    game = game_for("rhythm", ("pronation",), repetitions=1)
    note = game.view().scene.notes[0]
    until(game, "rest", lambda: game.clock_s >= note.start_s - 0.4)
    decide(game, "pronation")  # a flicker
    until(game, "rest", lambda: game.clock_s >= note.start_s + late_s - 0.02)
    until(game, "pronation", lambda: game.clock_s >= note.end_s)
    until(game, "rest", lambda: game.done)
    (trial,) = game.trials
    assert trial["outcome"] == outcome
    assert trial["timing_error_s"] == pytest.approx(late_s + 0.04, abs=0.021)
    assert trial["held_share"] == pytest.approx(1 - late_s / (note.end_s - note.start_s), abs=0.04)
    assert trial["rest_share"] == 1


def test_graded_effort_scores_more_than_brute_force():
    graded, forced = (Player(effort=e).play(game_for("rhythm", duration_s=30)) for e in (None, 1.8))
    assert min(trial["effort_share"] for trial in graded.trials) > 0.8
    assert max(trial["effort_share"] for trial in forced.trials) < 0.15
    assert graded.score > 1.2 * forced.score


@pytest.mark.parametrize("name", GAMES)
def test_the_simulated_subject_plays_and_a_replay_writes_the_same_tables(name, cli, tmp_path):
    rig.decoder().save(tmp_path / "m.decoder")
    options = ("--source", rig.SOURCE, "--model", tmp_path / "m.decoder", "--protocol", name)
    played, replayed = tmp_path / "played", tmp_path / "replayed"
    assert (
        cli("test", *options, "--repetitions", 2, "--seed", 1, "--headless", "--out", played)[0]
        == 0
    )
    rig.rebuilt(played, replayed)
    assert rig.tables(played) == rig.tables(replayed)
    trials = list(csv.DictReader((played / "trials.csv").read_text("utf-8").splitlines()))
    assert len(trials) == 8
    assert success_rate(trials) >= 0.6


def test_a_pause_after_a_note_does_not_cost_its_rest():
    whole, paused = (game_for("rhythm", repetitions=1) for _ in range(2))
    Player().play(whole)
    for _ in Player().steps(paused):
        if paused.clock_s >= paused.view().scene.notes[0].end_s:
            break
    paused.command("pause")
    assert paused.trials[0]["rest_share"] is None
    assert paused.trials[0]["points"] == whole.trials[0]["points"]
