"""The café's levels and rewards: what each level asks, and what stars and days add up to."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import lru_cache
from typing import Any

from avatar.tasks.info import Played, Value
from avatar.tasks.tabletop.objects import KINDS
from avatar.tasks.tabletop.world import ORNAMENTS
from decoders.phrases import _, join, ngettext

# What an order's stars do to the level, in shares of a perfect order's gain.
_STEPS = (-1.0, -0.3, 0.6, 1.0)
_FOOTHOLD = 0.1  # a new level starts this far in, so that one slip does not undo it


@dataclass(frozen=True)
class Level:
    """One level's menu and rules."""

    skill: str
    advice: str
    kinds: tuple[str, ...]  # the first is new, and is ordered most. Tins come as a stack of two
    things: int  # it takes this many, served perfectly, to pass
    count: int = 1  # things in an order
    guests: int = 1  # who wait side by side
    needs: tuple[str, ...] = ()  # it is passed over unless the person has one of these skills
    stay_s: float = 2.5  # of an avatar that carries the hand
    sizes: bool = False  # the third star needs an opening that fits
    fragile: float = 0.0  # as `Table.fragile`
    skills: tuple[str, ...] = ()  # those that the avatar leaves to the person
    patience_s: float = 0.0  # for each thing; 0 is no hurry
    force_bar: bool = True


def _ladder() -> tuple[Level, ...]:
    first = _("Open and close"), _("Open the hand, close it, relax, and let go")
    levels = [Level(*first, ("can",), 6)]

    def then(things: int, skill: str, advice: str, kinds: str, **new: Any) -> None:
        level = replace(levels[-1], skill=skill, advice=advice, kinds=tuple(kinds.split()))
        levels.append(replace(level, things=things, needs=new.pop("needs", ()), **new))

    then(20, _("Two guests"), _("Choose whom to serve first"), "orange can sugar", guests=2)
    then(
        60, _("A firm grip"), _("A full bottle needs a firmer grip"), "bottle can orange", stay_s=2
    )
    advice = _("Open only a little wider than the thing")
    then(120, _("Just wide enough"), advice, "sugar glass bottle orange", sizes=True, count=2)
    then(180, _("Paper cups"), _("Squeeze a cup and it spills"), "cup can orange", fragile=1.4)
    then(220, _("Stacking"), _("Set one tin down on the other"), "tin cup sugar bottle")
    then(260, _("Eggs"), _("Relax as the fingers touch"), "egg cup sugar glass", fragile=1.2)
    advice = _("Hold the jar firmly over the tray, while it is opened")
    then(260, _("Jars"), advice, "jar egg can tin")
    advice = _("Now you bring the hand into position yourself")
    own = ("wrist", "grips")
    then(200, _("Place the hand"), advice, "orange can glass egg", needs=own, skills=own)
    advice = _("Hold the jug firmly, and fill the cup")
    then(240, _("Pouring"), advice, "jug sugar can egg jar", fragile=1.0)
    advice = _("Hold the carton over the tray: firmly, but without a dent")
    then(280, _("Cartons"), advice, "carton cup orange tin")
    advice = _("Serve before the guest's time runs out")
    then(300, _("Guests in a hurry"), advice, "can cup egg orange glass", patience_s=18, stay_s=1.6)
    advice, kinds = _("Judge your grip by the motor's sound"), "can glass orange bottle jar"
    then(300, _("No force bar"), advice, kinds, patience_s=0, force_bar=False)
    then(300, _("Eggs by ear"), _("Stop as soon as the sound changes"), "egg cup sugar carton")
    then(
        300, _("Thin shells"), _("Everything breaks a little sooner"), "egg cup glass", fragile=0.7
    )
    kinds = "cup egg can sugar orange glass bottle tin jar carton jug"
    then(300, _("Head waiter"), _("All that you have learned"), kinds, patience_s=16)
    return tuple(levels)


LEVELS = _ladder()
TOP_LEVEL = len(LEVELS) - 0.01


def next_level(level: float, stars: int, things: int, skills: Collection[str]) -> float:
    """The level after an order of so many things. Its whole part indexes `LEVELS`."""
    step = _STEPS[stars] * things / LEVELS[int(level)].things
    after = min(max(level + step, 0.0), TOP_LEVEL)
    if int(after) > int(level):
        after = int(after) + _FOOTHOLD
    return round(playable(after, skills, 1 if step > 0 else -1), 4)


def playable(level: float, skills: Collection[str], way: int = 1) -> float:
    """The nearest level, in this direction, that does not teach a skill the person lacks."""
    while (needs := LEVELS[int(level)].needs) and not set(needs) & set(skills):
        level += way
    return level


Rows = Sequence[Mapping[str, Any]]
UNLOCKS = dict(zip(ORNAMENTS, (10, 45, 100, 180, 280, 400, 560, 750), strict=True))
NEAT_MM = 35.0  # an opening at most this much wider than the thing fits it
FIRST_GOAL = 100


def stars_for(rows: Rows, sizes: bool, in_time: bool) -> int:
    """One if anything arrived, two if all arrived whole, three if also neatly and in time."""
    if not all(row["outcome"] == "completed" for row in rows):
        return int(any(row["outcome"] == "completed" for row in rows))
    untidy = ("needless_switches", "cocontractions", "knocks", *["too_wide"] * sizes)
    return 3 if in_time and not any(row[key] for row in rows for key in untidy) else 2


def worth(stars: int, things: int, level: int) -> int:
    """The stars that an order pays. Higher levels are slower, so each thing pays more there."""
    return round(stars * things * (1 + level / 3))


@lru_cache(maxsize=4)  # each step asks
def unlocked(total_stars: int) -> tuple[str, ...]:
    """All that this many stars have earned."""
    return tuple(name for name, price in UNLOCKS.items() if price <= total_stars)


def recall(earlier: Sequence[Played], today: date) -> dict[str, Value]:
    """The café's options after these sessions: its level, its stars, and this week's goal.

    Weeks start on Monday. The goal is to match the last week.
    """
    monday = today - timedelta(today.weekday())

    def stars(start: date, end: date) -> int:
        weeks = (rows for day, rows in earlier if start <= day < end)
        return round(sum(row.get("points") or 0 for rows in weeks for row in rows))

    options: dict[str, Value] = {
        "stars": stars(date.min, date.max),
        "week_stars": stars(monday, date.max),
        "week_goal": max(5 * (stars(monday - timedelta(7), monday) // 5), FIRST_GOAL),
    }
    # Revision 1 had other levels, and no column `cued`.
    levels = [row.get("next_level") for _day, rows in earlier for row in rows if "cued" in row]
    known = [level for level in levels if isinstance(level, int | float)]
    return options | ({"level": min(max(known[-1], 0.0), TOP_LEVEL)} if known else {})


def standing(earlier: Sequence[Played], today: date) -> str:
    """The level, the stars and the days in a row. A row lasts until a whole day is missed."""
    days, options = {day for day, rows in earlier if rows}, recall(earlier, today)
    last, count = today if today in days else today - timedelta(1), 0
    while last - timedelta(count) in days:
        count += 1
    said = [
        _("Level {level} of {levels}", level=int(options.get("level", 0)) + 1, levels=len(LEVELS)),
        ngettext("{count} star", "{count} stars", int(options["stars"])),
        *[ngettext("{count} day in a row", "{count} days in a row", count)] * (count > 0),
    ]
    return join(said, "  ·  ") if days else ""


def praise(rows: Rows, new_skill: str, goal_met: bool) -> tuple[str, ...]:
    """Up to three true things that went well, the rarest first."""
    whole = [row for row in rows if row["outcome"] == "completed"]
    run = best_run = 0
    for row in rows:
        run = run + 1 if row["outcome"] == "completed" else 0
        best_run = max(best_run, run)
    gentle = sum(row["fragile"] and KINDS[row["motion"]].harm_n <= 40 for row in whole)
    poured = sum(row["motion"] == "jug" for row in whole)
    fitted = sum(not row["too_wide"] for row in whole)
    switched = sum(bool(row["switches"]) and not row["needless_switches"] for row in whole)
    held = sum(row["grasp_time_s"] is not None for row in rows)
    run_said = best_run if best_run > 2 else 0
    said = [
        goal_met and _("You reached this week's goal."),
        new_skill and _("You reached a new level: {skill}.", skill=new_skill),
        gentle
        and ngettext(
            "You carried a fragile thing safely.",
            "You carried {count} fragile things safely.",
            gentle,
        ),
        poured and ngettext("You poured a cup well.", "You poured {count} cups well.", poured),
        switched > 1 and _("You switched just right for {count} things.", count=switched),
        run_said and _("You served {count} things in a row without a slip.", count=run_said),
        fitted > 2 and _("Your hand fitted {count} things closely.", count=fitted),
        len(whole) > run_said
        and ngettext("You served a thing.", "You served {count} things.", len(whole)),
        not whole and held and _("You got hold of things. Carrying them comes next."),
    ]
    kept = tuple(phrase for phrase in said if isinstance(phrase, str) and phrase)
    return kept[:3] or (_("You made a start. The first grip is the hardest."),)
