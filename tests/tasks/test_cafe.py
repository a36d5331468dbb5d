from datetime import date

import pytest

from avatar.tasks import game
from avatar.tasks.tabletop import cafe_levels as rewards
from avatar.tasks.tabletop.cafe_levels import LEVELS, next_level
from tests.tasks.at_table import CLOSE, DIRECT, OPEN, PATTERN, outcomes, play, table_for
from tests.tasks.players import game_for


def ordering(*kinds, motions=PATTERN, level=10.5, **settings):
    """A café whose only guest wants these, and that closes when they have had them."""
    cafe = table_for("cafe", motions, level=level, duration_s=0.1, **settings)
    for number in list(cafe.table.things):
        cafe.table.remove(number)
    cafe.guests = {0: cafe.guests[0]}
    cafe.guests[0].kinds, cafe.guests[0].cup = kinds, cafe._empty_cup(0) if "jug" in kinds else None
    tend = cafe.tend

    def until_served():
        tend()
        cafe.done = len(cafe.trials) >= len(kinds) or cafe.clock_s > 60

    cafe.tend = until_served
    return cafe


@pytest.mark.parametrize("carry", ["avatar", "pointer"])
@pytest.mark.parametrize("kind", [k for k in LEVELS[-1].kinds if k not in ("tin", "jug")])
def test_everything_on_the_menu_can_be_served(kind, carry):
    assert outcomes(play(ordering(kind, carry=carry))) == ["completed"]


def test_the_second_tin_stands_on_the_first():
    cafe = play(ordering("tin", "tin"))
    under, over = (cafe.table.things[number].at for number in cafe.guests[0].served)
    assert outcomes(cafe) == ["completed"] * 2 and over[1] - under[1] == pytest.approx(
        0.032, abs=0.001
    )


@pytest.mark.parametrize("motions", [PATTERN, DIRECT, (CLOSE, OPEN)])
def test_the_jug_fills_a_cup(motions):
    cafe = play(ordering("jug", motions=motions))
    assert outcomes(cafe) == ["completed"] and cafe.table.things[cafe.guests[0].cup].fill >= 0.7


def test_a_jug_that_is_never_turned_back_spills():
    def dawdles(motion, effort, task):
        return ("rest" if motion == "supination" and task.load else motion), effort

    assert outcomes(play(ordering("jug"), habit=dawdles)) == ["spilled"]


def test_a_jar_that_is_held_loosely_stays_shut():
    def gently(motion, effort, task):
        return ("rest", 0) if motion == CLOSE and task.load else (motion, min(effort, 0.3))

    cafe = play(ordering("jar", level=7.5), habit=gently)
    assert "completed" not in outcomes(cafe) and not any(t.fill for t in cafe.table.things.values())


@pytest.mark.parametrize(
    ("kind", "level", "outcome"),
    [("can", 0, "completed"), ("can", 10.5, "dented"), ("cup", 4.5, "spilled")],
)
def test_a_hard_squeeze_harms_nothing_at_first_and_later_dents_and_spills(kind, level, outcome):
    def squeezes(motion, effort, task):
        return (CLOSE, 1.0) if task.load and task.need.name != "let go" else (motion, effort)

    assert outcomes(play(ordering(kind, level=level), habit=squeezes)) == [outcome]


def test_cues_fade_and_without_the_bar_none_asks_for_more_force():
    said = []

    def listen(task):
        said.append((task.whole, task.view().cue))

    play(table_for("cafe", level=1.5, duration_s=30), watch=listen)
    assert (0, "Close the hand") in said and {cue for n, cue in said if n > 3} == {"", "Finished"}
    for level, tighter in ((2.0, True), (12.0, False)):
        said.clear()
        play(ordering("bottle", level=level), watch=listen)
        assert ((0, "A little tighter") in said) == tighter


def test_the_third_star_needs_neat_work_and_higher_levels_pay_more():
    row = dict.fromkeys(("needless_switches", "cocontractions", "knocks", "too_wide"), 0)
    row["outcome"] = "completed"
    assert rewards.stars_for([row], True, True) == 3 and rewards.stars_for([row], True, False) == 2
    assert [rewards.stars_for([row | {key: 1}], True, True) for key in list(row)[:4]] == [2] * 4
    first, last = (play(table_for("cafe", level=n, duration_s=60)).stars for n in (1.5, 15.5))
    assert last > first > 20


def test_perfect_play_meets_something_new_in_each_of_four_weeks():
    level, weeks = 0.0, []
    for _week in range(4):
        for _thing in range(7 * 15 * 8):  # eight things a minute
            level = next_level(level, 3, 1, {"wrist"})
        weeks.append(int(level))
    assert weeks == sorted(set(weeks)) and weeks[2] < len(LEVELS) - 1


def test_a_level_for_a_skill_that_the_person_lacks_is_passed_over():
    assert next_level(7.999, 3, 1, {"wrist"}) == 8.1 and next_level(7.999, 3, 1, set()) == 9.1
    assert int(next_level(9.0, 0, 1, set())) == 7 and next_level(0.1, 0, 1, set()) == 0


def test_stars_unlock_things_and_the_game_ends_on_what_went_well():
    shown = play(ordering("can", stars=43, week_stars=98, level=0.9)).view().scene.cafe
    assert (shown.total_stars, shown.new_unlocks, shown.next_unlock) == (
        46,
        ("lamps",),
        ("menu", 100),
    )
    assert shown.praise == (
        "You reached this week's goal.",
        "You reached a new level: Two guests.",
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
        return date(2026, 3, day), [{"points": stars, "next_level": level, "cued": 0}]

    # 9 March 2026 is a Monday.
    earlier = [played(1, 7, 1.0), played(2, 60, 2.0), played(8, 40, 4.5), played(9, 12, 4.25)]
    recalled = rewards.recall([*earlier, (date(2026, 3, 10), [])], date(2026, 3, 15))
    assert recalled == {"level": 4.25, "stars": 119, "week_stars": 12, "week_goal": 100}
    assert rewards.recall([played(8, 443, 1)], date(2026, 3, 9))["week_goal"] == 440
    said = [rewards.standing(earlier, date(2026, 3, day)) for day in (10, 11)]
    assert said == [
        "Level 5 of 16  ·  119 stars  ·  2 days in a row",
        "Level 5 of 16  ·  119 stars",
    ]
    assert rewards.recall([], date(2026, 3, 15)) == {"stars": 0, "week_stars": 0, "week_goal": 100}


@pytest.mark.parametrize("name", ["catch", "rhythm"])
def test_orchard_and_melody_start_a_little_below_their_last_level(name):
    today = date(2026, 3, 15)
    options = game.recall([(today, [{"level": 3.0}, {"level": 11.1}])], today)
    assert game_for(name, **options).staircase.level == 9.6
    assert game_for(name).staircase.level == 3
