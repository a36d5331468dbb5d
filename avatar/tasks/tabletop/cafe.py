"""The café game: its levels, its guests' orders and its rewards."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import lru_cache
from typing import Annotated, Any

from msgspec import Meta

from avatar.arm.kinematics import Point
from avatar.tasks.base import Row
from avatar.tasks.info import COMPLETION_RATE, DURATION, LEVEL, Measure, Played, TaskInfo, Value
from avatar.tasks.protocol import Seconds, Span
from avatar.tasks.tabletop import world
from avatar.tasks.tabletop.carrier import Need, PickAndPlace, skills_of
from avatar.tasks.tabletop.task import (
    COLUMNS,
    FORCE_BAR,
    HANDLING,
    PICTURES,
    TableProtocol,
    TableTask,
)
from avatar.tasks.tabletop.world import DECOR, MATERIALS, Cafe, Order, SceneObject, TableScene
from decoders.phrases import _, ngettext

# What an order's stars do to the level. Two stars mean that everything arrived whole.
STEPS = (-0.25, -0.1, 0.08, 0.12)
_QUICK_BELOW = 3  # the first levels go three times as fast
_FOOTHOLD = 0.2  # a new level starts this far in, so that one slip does not undo it


@dataclass(frozen=True)
class Level:
    """One level's menu and rules."""

    skill: str
    advice: str
    kinds: tuple[str, ...]  # each order starts with the first of these, or else any
    count: int = 1  # things in an order
    needs: tuple[str, ...] = ()  # it is passed over unless the person has one of these skills
    wait_s: float = 12.0  # for the hand to get ready
    sizes: bool = False  # the third star needs an opening that fits
    fragile: float = 0.0  # the width of the safe forces, as in `Material.eased`
    skills: tuple[str, ...] = ()  # those that the avatar leaves to the person
    patience_s: float = 0.0  # for each thing; 0 is no hurry
    force_bar: bool = True


def _ladder() -> tuple[Level, ...]:
    levels = [Level(_("Open and close"), _("Open the hand, close it, relax, and let go"), ("can",))]

    def then(skill: str, advice: str, kinds: str, **new: Any) -> None:
        level = replace(levels[-1], skill=skill, advice=advice, kinds=tuple(kinds.split()))
        levels.append(replace(level, needs=new.pop("needs", ()), **new))

    joints = ("wrist", "elbow")
    then(_("A firm grip"), _("A full bottle needs a firmer grip"), "bottle can", count=2)
    then(_("Big and small"), _("Open wider for big things"), "orange sugar can bottle", wait_s=8)
    then(
        _("Just wide enough"),
        _("Open only a little wider than the thing"),
        "sugar glass bottle orange",
        sizes=True,
    )
    then(_("Paper cups"), _("Squeeze a cup and it spills"), "cup can orange", fragile=1.4)
    then(_("Eggs"), _("Relax as the fingers touch"), "egg cup sugar glass", fragile=1.2)
    then(
        _("Place the hand"),
        _("Now you bring the hand into position yourself"),
        "orange can glass egg",
        needs=joints,
        skills=joints,
    )
    then(
        _("Pouring"),
        _("Hold the jug firmly, and fill the cup"),
        "jug sugar can egg glass",
        fragile=1.0,
    )
    then(
        _("A second grip"),
        _("Small things need a finer grip"),
        "sugar can pen bottle",
        needs=("grips",),
        skills=(*joints, "grips"),
    )
    then(_("Keys and coins"), _("Thin things need only a small opening"), "key coin cup pen")
    then(
        _("Guests in a hurry"),
        _("Serve before the guest's time runs out"),
        "can cup egg orange glass",
        patience_s=14,
        wait_s=6,
    )
    everything = "cup egg can sugar orange glass bottle key coin jug"
    then(_("Rush hour"), _("Bigger orders, and less time"), everything, count=3, patience_s=10)
    then(
        _("No force bar"),
        _("Judge your grip by the motor's sound"),
        "can glass orange bottle",
        count=2,
        patience_s=0,
        force_bar=False,
    )
    then(_("Eggs by ear"), _("Stop as soon as the sound changes"), "egg cup sugar can")
    then(_("Thin shells"), _("Everything breaks a little sooner"), "egg cup glass", fragile=0.7)
    then(_("Head waiter"), _("All that you have learned"), everything, count=3, patience_s=8)
    return tuple(levels)


LEVELS = _ladder()
TOP_LEVEL = len(LEVELS) - 0.01


def next_level(level: float, stars: int, skills: Collection[str]) -> float:
    """The level after an order. Its whole part indexes `LEVELS`."""
    step = STEPS[stars] * (3 if level < _QUICK_BELOW and STEPS[stars] > 0 else 1)
    after = min(max(level + step, 0.0), TOP_LEVEL)
    if int(after) > int(level):
        after = int(after) + _FOOTHOLD
    return round(playable(after, skills, 1 if step > 0 else -1), 2)


def playable(level: float, skills: Collection[str], way: int = 1) -> float:
    """The nearest level, in this direction, that does not teach a skill the person lacks."""
    while (needs := LEVELS[int(level)].needs) and not set(needs) & set(skills):
        level += way
    return level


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


Stars = Annotated[int, Meta(ge=0)]
STARS = Measure("points", _("Stars"), "", True, 0, total=True)
_FILLS = {"cup": 0.8, "glass": 0.7, "jug": 0.9}
_NEW_KIND_CHANCE = 0.4  # that an order starts with the thing that its level is about
_JOINT_S, _POUR_S = 4.0, 8.0  # more patience: for each joint or grip to work, and for a jug
_ADVICE_S = 3.5


class CafeProtocol(TableProtocol, frozen=True, kw_only=True):
    """The café's settings. With `remember`, level and stars come from earlier games."""

    duration_s: Seconds = 180.0
    unattended_limit_s: Span = 45.0
    remember: bool = True
    level: Annotated[float, Meta(ge=0, lt=len(LEVELS))] = 0.0  # the screen counts from 1
    stars: Stars = 0
    week_stars: Stars = 0
    week_goal: Stars = FIRST_GOAL


class CafeGame(TableTask):
    """The cafe game. It ends after `duration_s`, once the order in hand is served."""

    protocol: CafeProtocol

    about = TaskInfo(
        title=_("Café"),
        summary=_("Serve the guests, and earn stars."),
        help=_(
            "Put each guest's order on the tray. Open the hand, and the arm reaches. Close it and "
            "relax, and the arm carries. Open it to let go. An order that arrives whole earns two "
            "stars, and three if you were neat and in time. Stars unlock things for your café."
        ),
        kind="game",
        icon="cup",
        pictures=PICTURES,
        settings=(DURATION, FORCE_BAR),
        columns=(*COLUMNS, "order", "level", "next_level", "points", "fragile", "too_wide"),
        measures=(LEVEL, STARS, COMPLETION_RATE, *HANDLING),
        methods="In a game of {duration_s} s, everyday objects were served with a virtual "
        "prosthesis, at a level that adapted to the participant.",
        carries_things=True,
        uses_motions=False,
        usual_prosthesis="hand-wrist",
        remembered=("level", "stars", "week_stars", "week_goal"),
        recall=recall,
    )
    setting = "cafe"

    def set_up(self) -> None:
        self._skills = skills_of(self.wearer.design)
        self.level = playable(self.protocol.level, self._skills)
        self._first_level = self._top_level = self.level
        self.stars = self._orders = self._numbers = self._last_stars = 0
        self._last_s = -9.0
        self._played = int(self.level)  # the level of the order in hand
        self._rules = LEVELS[self._played]
        self._queue: list[SceneObject] = []
        self._kinds: tuple[str, ...] = ()
        self._results: tuple[bool, ...] = ()
        self._ordered_s = self._patience_s = 0.0

    @property
    def force_bar(self) -> bool:
        return bool(self.protocol.force_bar) and self._rules.force_bar

    def next_job(self) -> PickAndPlace | None:
        if not self._queue:
            if self.left_s == 0:
                return None
            self._take_order()
        for thing in list(self.things.values()):
            if thing.state in ("fallen", "broken") or thing.at == world.PICK:
                del self.things[thing.number]
        for index, place in enumerate((world.PICK, *world.QUEUE)[: len(self._queue)]):
            thing = self._queue[index]
            thing = replace(thing, at=place, came_from=thing.at, changed_s=self.clock_s)
            self._queue[index] = self.things[thing.number] = thing
        return self._job(self._queue.pop(0))

    def score(self, outcome: str, took_s: float) -> Row:
        handling, level = self.handling, self.level
        self._results += (outcome == "completed",)
        fitting_mm = handling.load.width_mm + NEAT_MM
        row: Row = {
            "order": self._orders,
            "level": level,
            "fragile": int(handling.load.material.harm_n > 0),
            "too_wide": int((handling.result.opening_mm or 0) > fitting_mm),
        }
        stars = 0
        if not self._queue:
            this: Row = {"outcome": outcome, "needless_switches": handling.result.needless_switches}
            rows = [*(r for r in self.trials if r["order"] == self._orders), row | this]
            stars = stars_for(rows, self._rules.sizes, self._patience() != 0)
            self.stars += stars
            self._last_stars, self._last_s = stars, self.clock_s
            self.level = next_level(level, stars, self._skills)
            self._top_level = max(self._top_level, self.level)
        return row | {"points": stars, "next_level": self.level}

    def opening_words(self) -> tuple[str, str]:
        return self._rules.skill, self._rules.advice

    def scene(self, need: Need, **more: Any) -> TableScene:
        options, total = self.protocol, self.protocol.stars + self.stars
        owned, before = unlocked(total), unlocked(options.stars)
        cafe = Cafe(
            level=self._played + 1,
            levels=len(LEVELS),
            skill=self._rules.skill,
            order=Order(self._guest, self._kinds, self._results, self._patience()),
            stars=self.stars,
            last_stars=self._last_stars,
            last_s=self._last_s,
            total_stars=total,
            unlocked=owned,
            new_unlocks=owned[len(before) :],
            next_unlock=next(iter(list(UNLOCKS.items())[len(owned) :]), None),
            week_stars=options.week_stars + self.stars,
            week_goal=options.week_goal,
            praise=self._praise() if self.done or self.paused else (),
        )
        return super().scene(need, cafe=cafe, **more)

    def _take_order(self) -> None:
        rules = LEVELS[int(self.level)]
        if int(self.level) > self._played:
            self.announce(_ADVICE_S)
        self._played = int(self.level)
        self._rules, self._orders, self._results = rules, self._orders + 1, ()
        self.wearer.allow(rules.skills)
        kinds = self.shuffled(rules.kinds)
        if self.random.random() < _NEW_KIND_CHANCE and len(kinds) < 6:
            kinds.sort(key=lambda kind: kind != rules.kinds[0])
        # The jug comes first, while the tray is still empty around its cup.
        self._kinds = tuple(sorted(kinds[: rules.count], key=lambda kind: kind != "jug"))
        self._guest = int(self.random.random() * 1000)
        self.things = {}
        self._queue = [self._new(k, world.QUEUE[-1], _FILLS.get(k, 0)) for k in self._kinds]
        self._free = [p for p in world.TRAY if p != world.POUR_CUP or "jug" not in self._kinds]
        each_s = rules.patience_s + _JOINT_S * len(self.wearer.skills)
        self._ordered_s = self.clock_s
        self._patience_s = each_s * len(self._kinds) + _POUR_S * ("jug" in self._kinds)

    def _new(self, kind: str, at: Point, fill: float) -> SceneObject:
        self._numbers += 1
        return SceneObject(self._numbers, kind, at, changed_s=self.clock_s, fill=fill)

    def _job(self, thing: SceneObject) -> PickAndPlace:
        rules, pours = self._rules, thing.kind == "jug"
        return PickAndPlace(
            thing,
            world.PICK if pours else self._free.pop(0),
            MATERIALS[thing.kind].eased(rules.fragile),
            over_m=0.06 if pours else 0.12,
            wait_s=rules.wait_s,
            spare_mm=NEAT_MM * rules.sizes,
            grip=self.wearer.grip_for(thing.kind),
            cup=self._new("cup", world.POUR_CUP, 0.0) if pours else None,
        )

    def _patience(self) -> float | None:
        if not self._rules.patience_s:
            return None
        served = len(self._results) == len(self._kinds) and self._last_s >= self._ordered_s
        waited_s = (self._last_s if served else self.clock_s) - self._ordered_s
        return max(1 - waited_s / self._patience_s, 0.0)

    def _praise(self) -> tuple[str, ...]:
        options, top = self.protocol, int(self._top_level)
        goal_met = options.week_stars < options.week_goal <= options.week_stars + self.stars
        skill = LEVELS[top].skill if top > int(self._first_level) else ""
        return praise(self.trials, skill, goal_met)
