"""The cafe's rewards: stars, what they unlock, the weekly goal, and the closing words."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from functools import lru_cache
from typing import Any

from avatar.arm.contact import MATERIALS
from avatar.arm.table_scene import DECOR
from avatar.tasks.about import Played, Value
from avatar.tasks.table.levels import TOP_LEVEL
from decoders.phrases import _, ngettext

Rows = Sequence[Mapping[str, Any]]
# A game of three minutes gives 20 to 50 stars: the first comes at once, the last after weeks.
UNLOCKS = dict(zip(DECOR, (10, 45, 100, 180, 280, 400, 560, 750), strict=True))
NEAT_MM = 35.0  # an opening at most this much wider than the thing fits it
FIRST_GOAL, LEAST_GOAL, MOST_GOAL = 100, 50, 400


def stars_for(rows: Rows, sizes: bool, in_time: bool) -> int:
    """One if anything arrived, two if all arrived whole, three if also neatly and in time."""
    if not all(row["outcome"] == "completed" for row in rows):
        return int(any(row["outcome"] in ("completed", "dented", "spilled") for row in rows))
    too_wide = sizes and any(row["too_wide"] for row in rows)
    return 2 if too_wide or not in_time or any(row["needless_switches"] for row in rows) else 3


@lru_cache(maxsize=4)  # each step asks
def unlocked(total_stars: int) -> tuple[str, ...]:
    """All that this many stars have earned."""
    return tuple(name for name, price in UNLOCKS.items() if price <= total_stars)


def recall(earlier: Sequence[Played], today: date) -> dict[str, Value]:
    """The cafe's options after these sessions: its level, its stars, and this week's goal.

    Weeks start on Monday. The goal is a tenth above the last week's stars, within limits.
    """
    monday = today - timedelta(today.weekday())

    def stars(start: date, end: date) -> int:
        weeks = (rows for day, rows in earlier if start <= day < end)
        return round(sum(row.get("points") or 0 for rows in weeks for row in rows))

    goal = 5 * round(1.1 * stars(monday - timedelta(7), monday) / 5) or FIRST_GOAL
    options: dict[str, Value] = {
        "stars": stars(date.min, date.max),
        "week_stars": stars(monday, date.max),
        "week_goal": min(max(goal, LEAST_GOAL), MOST_GOAL),
    }
    levels = [row.get("next_level") for played in earlier for row in played[1]]
    known = [level for level in levels if isinstance(level, int | float)]
    return options | ({"level": min(max(known[-1], 0.0), TOP_LEVEL)} if known else {})


def praise(rows: Rows, new_skill: str, goal_met: bool) -> tuple[str, ...]:
    """Up to three true things that went well, the rarest first."""
    whole = [row for row in rows if row["outcome"] == "completed"]
    run = best_run = 0
    for row in rows:
        run = run + 1 if row["outcome"] == "completed" else 0
        best_run = max(best_run, run)
    gentle = sum(row["fragile"] and MATERIALS[row["motion"]].harm_n <= 40 for row in whole)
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
