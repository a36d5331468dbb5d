"""The cafe: serve each guest's order onto the tray. The level follows the player."""

from dataclasses import replace
from typing import Annotated, Any

import msgspec
from msgspec import Meta

from avatar.arm import table
from avatar.arm.contact import MATERIALS
from avatar.arm.kinematics import Point
from avatar.arm.table_scene import Cafe, Order, TableScene, Thing
from avatar.tasks.about import DURATION, About
from avatar.tasks.base import Row
from avatar.tasks.measures import COMPLETION_RATE, LEVEL, Measure
from avatar.tasks.table import rewards
from avatar.tasks.table.base import TableTask
from avatar.tasks.table.job import Errand
from avatar.tasks.table.levels import LEVELS, next_level, playable
from avatar.tasks.table.needs import Need
from avatar.tasks.table.scoring import COLUMNS, FORCE_BAR, HANDLING, PICTURES
from avatar.tasks.table.wearer import skills_of
from decoders.phrases import _

Stars = Annotated[int, Meta(ge=0)]
STARS = Measure("points", _("Stars"), "", True, 0, total=True)
_FILLS = {"cup": 0.8, "glass": 0.7, "jug": 0.9}
_NEW_KIND_CHANCE = 0.4  # that an order starts with the thing that its level is about
_JOINT_S, _POUR_S = 4.0, 8.0  # more patience: for each joint or grip to work, and for a jug
_ADVICE_S = 3.5


class CafeOptions(msgspec.Struct, frozen=True):
    """The cafe's options. With `remember`, level and stars come from the person's earlier games."""

    force_bar: bool = True
    remember: bool = False
    level: Annotated[float, Meta(ge=0, lt=len(LEVELS))] = 0.0  # the screen counts from 1
    stars: Stars = 0
    week_stars: Stars = 0
    week_goal: Stars = rewards.FIRST_GOAL


class CafeGame(TableTask):
    """The cafe game. It ends after `duration_s`, once the order in hand is served."""

    about = About(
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
        options=CafeOptions,
        columns=(*COLUMNS, "order", "level", "next_level", "points", "fragile", "too_wide"),
        measures=(LEVEL, STARS, COMPLETION_RATE, *HANDLING),
        methods="In a game of {duration_s} s, everyday objects were served with a virtual "
        "prosthesis, at a level that adapted to the participant.",
        carries_things=True,
        uses_motions=False,
        takes_prosthesis=True,
        usual_prosthesis="hand-wrist",
        remembered=("level", "stars", "week_stars", "week_goal"),
        recall=rewards.recall,
    )
    setting = "cafe"

    def set_up(self) -> None:
        self._skills = skills_of(self.wearer.design)
        self.level = playable(self.options.level, self._skills)
        self._first_level = self._top_level = self.level
        self.stars = self._orders = self._numbers = self._last_stars = 0
        self._last_s = -9.0
        self._played = int(self.level)  # the level of the order in hand
        self._rules = LEVELS[self._played]
        self._queue: list[Thing] = []
        self._kinds: tuple[str, ...] = ()
        self._results: tuple[bool, ...] = ()
        self._ordered_s = self._patience_s = 0.0

    @property
    def force_bar(self) -> bool:
        return bool(self.options.force_bar) and self._rules.force_bar

    def next_job(self) -> Errand | None:
        if not self._queue:
            if self.left_s == 0:
                return None
            self._take_order()
        for thing in list(self.things.values()):
            if thing.state in ("fallen", "broken") or thing.at == table.PICK:
                del self.things[thing.number]
        for index, place in enumerate((table.PICK, *table.QUEUE)[: len(self._queue)]):
            thing = self._queue[index]
            thing = replace(thing, at=place, came_from=thing.at, changed_s=self.clock_s)
            self._queue[index] = self.things[thing.number] = thing
        return self._job(self._queue.pop(0))

    def score(self, outcome: str, took_s: float) -> Row:
        handling, level = self.handling, self.level
        self._results += (outcome == "completed",)
        fitting_mm = handling.load.width_mm + rewards.NEAT_MM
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
            stars = rewards.stars_for(rows, self._rules.sizes, self._patience() != 0)
            self.stars += stars
            self._last_stars, self._last_s = stars, self.clock_s
            self.level = next_level(level, stars, self._skills)
            self._top_level = max(self._top_level, self.level)
        return row | {"points": stars, "next_level": self.level}

    def opening_words(self) -> tuple[str, str]:
        return self._rules.skill, self._rules.advice

    def scene(self, need: Need, **more: Any) -> TableScene:
        options, total = self.options, self.options.stars + self.stars
        owned, before = rewards.unlocked(total), rewards.unlocked(options.stars)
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
            next_unlock=next(iter(list(rewards.UNLOCKS.items())[len(owned) :]), None),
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
        self._queue = [self._new(k, table.QUEUE[-1], _FILLS.get(k, 0)) for k in self._kinds]
        self._free = [p for p in table.TRAY if p != table.POUR_CUP or "jug" not in self._kinds]
        each_s = rules.patience_s + _JOINT_S * len(self.wearer.skills)
        self._ordered_s = self.clock_s
        self._patience_s = each_s * len(self._kinds) + _POUR_S * ("jug" in self._kinds)

    def _new(self, kind: str, at: Point, fill: float) -> Thing:
        self._numbers += 1
        return Thing(self._numbers, kind, at, changed_s=self.clock_s, fill=fill)

    def _job(self, thing: Thing) -> Errand:
        rules, pours = self._rules, thing.kind == "jug"
        return Errand(
            thing,
            table.PICK if pours else self._free.pop(0),
            MATERIALS[thing.kind].eased(rules.fragile),
            over_m=0.06 if pours else 0.12,
            wait_s=rules.wait_s,
            spare_mm=rewards.NEAT_MM * rules.sizes,
            grip=self.wearer.grip_for(thing.kind),
            cup=self._new("cup", table.POUR_CUP, 0.0) if pours else None,
        )

    def _patience(self) -> float | None:
        if not self._rules.patience_s:
            return None
        served = len(self._results) == len(self._kinds) and self._last_s >= self._ordered_s
        waited_s = (self._last_s if served else self.clock_s) - self._ordered_s
        return max(1 - waited_s / self._patience_s, 0.0)

    def _praise(self) -> tuple[str, ...]:
        options, top = self.options, int(self._top_level)
        goal_met = options.week_stars < options.week_goal <= options.week_stars + self.stars
        skill = LEVELS[top].skill if top > int(self._first_level) else ""
        return rewards.praise(self.trials, skill, goal_met)
