from datetime import date

import msgspec
import pytest

from avatar.tasks import game
from avatar.tasks.tabletop import cafe as rewards
from avatar.tasks.tabletop.cafe import LEVELS, next_level
from tests.tasks.at_table import CLOSE, DIRECT, OPEN, PATTERN, outcomes, play, table_for
from tests.tasks.players import game_for


@pytest.mark.parametrize("level", range(len(LEVELS)))
def test_every_level_can_be_served(level):
    motions = DIRECT if level % 2 else PATTERN
    cafe = play(table_for("cafe", motions, "multigrip", level, level=level + 0.5, duration_s=1))
    assert outcomes(cafe) == ["completed"] * LEVELS[level].count
    assert cafe.stars >= 2 and cafe.level > level + 0.5
    assert cafe.view().scene.force_bar == (level < 12)


def with_jug(motions, prosthesis):
    cafes = (table_for("cafe", motions, prosthesis, s, level=7, duration_s=1) for s in range(20))
    return next(cafe for cafe in cafes if cafe.handling.load.cup)


@pytest.mark.parametrize(("motions", "prosthesis"), [(DIRECT, "hand-wrist"), (PATTERN, "hand")])
def test_the_jug_fills_a_cup(motions, prosthesis):
    cafe = play(with_jug(motions, prosthesis))
    [cup] = [thing for thing in cafe.view().scene.things if thing.kind == "cup"]
    assert outcomes(cafe)[0] == "completed" and 0.7 <= cup.fill < 1 and not cup.spilled
    assert not cafe.trials[0]["needless_switches"]


def test_someone_who_switches_by_opening_has_the_jug_tipped_for_them():
    cafe = with_jug(DIRECT, "hand-wrist")
    cafe.wearer.design = msgspec.structs.replace(cafe.wearer.design, switch_opens=True)
    cafe.wearer.allow(["wrist"])
    first = play(cafe).trials[0]
    assert (first["motion"], first["outcome"], first["switches"]) == ("jug", "completed", None)


def test_a_jug_that_is_turned_back_too_late_spills():
    def dawdles(motion, effort, task):
        filling = task.handling.stage == "pour" and not task.handling.load.cup.spilled
        return ("rest" if motion == "supination" and filling else motion), effort

    assert outcomes(play(with_jug(PATTERN, "hand-wrist"), habit=dawdles))[0] == "spilled"


def test_a_hard_squeeze_harms_nothing_at_first_and_later_dents_and_spills():
    def squeezes(motion, effort, task):
        return (CLOSE, 1.0) if task.handling.stage in ("grip", "carry") else (motion, effort)

    assert outcomes(play(table_for("cafe", duration_s=1), habit=squeezes)) == ["completed"]
    cafe = play(table_for("cafe", level=4.9, duration_s=25), habit=squeezes)
    harms = {(row["motion"], row["outcome"]) for row in cafe.trials}
    assert harms == {("cup", "spilled"), ("can", "dented"), ("orange", "dented")}
    assert cafe.level < 4.9 and "hold" in cafe.view().scene.cafe.praise[0]


def test_from_the_fourth_level_a_hand_that_is_opened_too_wide_costs_a_star():
    def gapes(motion, effort, task):
        shaping = task.handling.stage == "shape"
        return (OPEN, 1.0) if shaping and task.wearer.device.opening_mm < 100 else (motion, effort)

    def stays_wide(motion, effort, task):
        return ("rest", 0) if task.view().cue == "Not so wide" else gapes(motion, effort, task)

    assert play(table_for("cafe", level=3, duration_s=1)).stars == 3
    assert play(table_for("cafe", level=3, duration_s=1), habit=stays_wide).stars == 2


def test_levels_for_a_joint_that_the_person_lacks_are_passed_over():
    assert next_level(5.95, 3, {"wrist"}) == 6.2 and next_level(5.95, 3, set()) == 7.2
    assert next_level(7.1, 0, set()) == 5.85 and next_level(0.1, 0, set()) == 0
    assert len([level for level in LEVELS if not level.needs]) >= 12
    assert table_for("cafe", (CLOSE, OPEN), level=8).level == 9


def test_stars_unlock_things_and_the_game_ends_on_what_went_well():
    cafe = play(table_for("cafe", stars=43, week_stars=98, level=0.9, duration_s=1))
    shown = cafe.view().scene.cafe
    assert (shown.total_stars, shown.new_unlocks, shown.next_unlock) == (
        46,
        ("lamps",),
        ("menu", 100),
    )
    assert shown.praise == (
        "You reached this week's goal.",
        "You reached a new level: A firm grip.",
        "You served a thing.",
    )


def test_praise_gives_no_count_twice():
    def praised(*ends):
        same = {"motion": "can", "fragile": 0, "too_wide": 1, "switches": 0, "grasp_time_s": 1}
        return rewards.praise([same | {"outcome": end} for end in ends], "", False)

    run = "You served 3 things in a row without a slip."
    assert praised(*["completed"] * 3) == (run,)
    assert praised("completed", "dropped", *["completed"] * 3) == (run, "You served 4 things.")
    assert praised(*["completed"] * 2) == ("You served 2 things.",)


def test_the_cafe_recalls_its_level_and_sets_a_weekly_goal():
    def played(day, stars, level):
        return date(2026, 3, day), [{"points": stars, "next_level": level}]

    # 9 March 2026 is a Monday.
    earlier = [played(1, 7, 1.0), played(2, 60, 2.0), played(8, 40, 4.5), played(9, 12, 4.25)]
    recalled = rewards.recall([*earlier, (date(2026, 3, 10), [])], date(2026, 3, 15))
    assert recalled == {"level": 4.25, "stars": 119, "week_stars": 12, "week_goal": 110}
    assert rewards.recall([], date(2026, 3, 15)) == {"stars": 0, "week_stars": 0, "week_goal": 100}


@pytest.mark.parametrize("name", ["catch", "rhythm"])
def test_orchard_and_melody_start_a_little_below_their_last_level(name):
    today = date(2026, 3, 15)
    options = game.recall([(today, [{"level": 3.0}, {"level": 11.1}])], today)
    assert game_for(name, **options).staircase.level == 9.6
    assert game_for(name).staircase.level == 3
