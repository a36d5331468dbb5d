"""The café game: guests order, things come onto the mats, and the person serves them."""

from dataclasses import dataclass, field
from math import dist
from typing import Annotated, Any

import numpy as np
from msgspec import Meta

from avatar.arm.kinematics import Point
from avatar.tasks.base import Row
from avatar.tasks.info import COMPLETION_RATE, DURATION, LEVEL, Measure, TaskInfo
from avatar.tasks.protocol import Seconds, Span
from avatar.tasks.tabletop import coach, world
from avatar.tasks.tabletop.cafe_levels import (
    FIRST_GOAL,
    LEVELS,
    NEAT_MM,
    UNLOCKS,
    next_level,
    playable,
    praise,
    recall,
    standing,
    stars_for,
    unlocked,
    worth,
)
from avatar.tasks.tabletop.carrier import Errand
from avatar.tasks.tabletop.objects import KINDS
from avatar.tasks.tabletop.table import TIP_DEG, tilt_deg
from avatar.tasks.tabletop.task import (
    COLUMNS,
    FORCE_BAR,
    HANDLING,
    METHODS,
    PICTURES,
    Handling,
    TableProtocol,
    TableTask,
)
from avatar.tasks.tabletop.wearer import skills_of
from avatar.tasks.tabletop.world import (
    MATS,
    TABLE_Y,
    TRAY_M,
    TRAYS,
    Cafe,
    Order,
    SceneObject,
    TableScene,
)
from decoders.phrases import _

Stars = Annotated[int, Meta(ge=0)]
STARS = Measure("points", _("Stars"), "", True, 0, total=True)
_FILLS = {"cup": 0.8, "glass": 0.7, "jug": 0.9}
_OPENED = ("jar", "carton")
_NEW_KIND_CHANCE = 0.4  # that an order starts with the thing that its level is about
_JOINT_S, _EXTRA_S = 4.0, 6.0  # more patience: for each joint to work, and to pour or open
_ADVICE_S, _TAKEN_S, _OPEN_S = 3.5, 0.7, 2.5
_CUED_FOR, _STUCK_S = 3, 7.0  # things in a row until cues fade, and a wait that brings them back
_SPOUT_M, _POUR_DEG, _POUR_BACK_M, _CUP_M = (0.043, 0.061, 0.0), 75.0, 0.072, 0.045
_FULL, _MOST_SPILT, _POUR_PER_S = 0.7, 0.3, 0.3  # in cups


class CafeProtocol(TableProtocol, frozen=True, kw_only=True):
    """The café's settings. With `remember`, level and stars come from earlier games."""

    duration_s: Seconds = 180.0
    unattended_limit_s: Span = 45.0
    remember: bool = True
    level: Annotated[float, Meta(ge=0, lt=len(LEVELS))] = 0.0  # the screen counts from 1
    stars: Stars = 0
    week_stars: Stars = 0
    week_goal: Stars = FIRST_GOAL


@dataclass
class Guest:
    """A guest at a tray, with what they have ordered and what has come of it."""

    looks: int
    kinds: tuple[str, ...]
    came_s: float
    patience_s: float
    rows: dict[int, Row] = field(default_factory=dict)  # by the place in `kinds`
    served: list[int] = field(default_factory=list)  # the things on the tray, to take away
    cup: int | None = None  # that is to be filled
    spilt: float = 0.0
    left_s: float | None = None  # when the order ended

    @property
    def wanted(self) -> list[str]:
        return [kind for index, kind in enumerate(self.kinds) if index not in self.rows]

    def patience(self, clock_s: float) -> float | None:
        """From 1 down to 0, where time counts."""
        waited_s = (self.left_s or clock_s) - self.came_s
        return round(max(1 - waited_s / self.patience_s, 0.0), 2) if self.patience_s else None


class CafeGame(TableTask):
    """The café game. It ends after `duration_s`, once the hand is empty."""

    protocol: CafeProtocol

    about = TaskInfo(
        title=_("Café"),
        summary=_("Serve the guests, and earn stars."),
        help=_(
            "Put what each guest asks for on their tray. An order that arrives whole earns two "
            "stars, and three if you were neat and in time. Higher levels pay more, and stars "
            "unlock things for your café."
        ),
        revision=2,
        kind="game",
        icon="cup",
        pictures=PICTURES,
        settings=(DURATION, FORCE_BAR),
        columns=(*COLUMNS, "order", "level", "next_level", "points", "fragile", "too_wide", "cued"),
        measures=(LEVEL, STARS, COMPLETION_RATE, *HANDLING),
        methods="In a game of {duration_s} s, everyday objects were served with a virtual "
        "prosthesis, at a level that adapted to the participant. " + METHODS,
        carries_things=True,
        uses_motions=False,
        usual_prosthesis="hand-wrist",
        remembered=("level", "stars", "week_stars", "week_goal"),
        recall=recall,
        standing=standing,
    )
    setting = "cafe"
    stock = tuple(name for name in KINDS if name not in ("block", "pin") for _copy in range(3))
    stock += ("tin",) * 2

    def set_up(self) -> None:
        self._skills = skills_of(self.wearer.design)
        self.level = playable(self.protocol.level, self._skills)
        self._first_level = self._top_level = self.level
        self.stars = self._orders = self._last_stars = 0
        self._last_s = self._served_s = -9.0
        self.guests: dict[int, Guest] = {}  # by tray, the longest waiting first
        self._order_at: dict[int, int] = {}
        self._judged_for: Guest | None = None
        self._stream: tuple[Point, Point] | None = None
        self._enter(int(self.level))
        self._in_a_row = 0 if self.level % 1 < 0.2 or self.level < 2 else _CUED_FOR
        self.tend()

    @property
    def force_bar(self) -> bool:
        return bool(self.protocol.force_bar) and self._rules.force_bar

    @property
    def cued(self) -> bool:
        """Whether cues show: until a few things in a row have arrived, and when none has lately."""
        stuck_s = _STUCK_S * (1 + len(self.wearer.skills) + (self._rules.count > 1))
        return self._in_a_row < _CUED_FOR or self.clock_s - max(self._served_s, 0) > 2 * stuck_s

    def plan(self) -> Errand | None:
        stay_s = self._rules.stay_s
        if load := self.load:
            return self._serving(load, stay_s)
        wanted = [kind for guest in self.guests.values() for kind in guest.wanted]
        things = [t for t in self._on_offer() if t.kind in wanted and not self.unjudged(t.number)]
        return self.taking(sorted(things, key=lambda thing: wanted.index(thing.kind)), stay_s)

    def turn_deg(self, errand: Errand) -> float:
        load = self.load
        there = dist(self.table.physics.hand, errand.place) < 0.035
        pours = errand.act == "hold" and there
        return (
            _POUR_DEG
            if pours and load and load.kind == "jug" and not self._poured(load)
            else errand.turn_deg
        )

    def judge(self, thing: SceneObject, handling: Handling) -> str:
        if thing not in self._on_offer():  # it is a guest's already
            return ""
        if tilt_deg(thing) > 20 and not KINDS[thing.kind].turn_deg:
            return "dropped"
        for tray, guest in self._wanting(thing.kind):
            if self._fulfils(thing, guest, TRAYS[tray]):
                self._judged_for = guest
                return "completed"
        set_down = handling.released_at[1] - handling.from_y < 0.05
        return "" if set_down else "dropped"

    def decided(self, thing: SceneObject) -> bool:
        return super().decided(thing) and self.table.physics.opening_mm > KINDS[thing.kind].width_mm

    def missed(self) -> None:
        """The guest waits for another try."""
        self._in_a_row = min(self._in_a_row, _CUED_FOR) - 1

    def score(self, outcome: str, thing: SceneObject | None, row: Row) -> Row:
        kind, level, whole = str(row["motion"]), self.level, outcome == "completed"
        tray, guest = next(
            (each for each in self._wanting(kind) if self._judged_for in (None, each[1])), (0, None)
        )
        too_wide = float(row["opening_excess_mm"] or 0) > NEAT_MM
        own: Row = {
            "order": self._order_at[tray] if guest else None,
            "level": level,
            "fragile": int(self.table.harm_n(KINDS[kind]) > 0),
            "too_wide": int(too_wide),
            "cued": int(self.cued),
            "points": 0,
        }
        self._judged_for = None
        self._in_a_row = min(max(self._in_a_row + (1 if whole else -1), 0), _CUED_FOR + 1)
        self._served_s = self.clock_s if whole else self._served_s
        if guest:
            index = next(i for i, k in enumerate(guest.kinds) if k == kind and i not in guest.rows)
            guest.rows[index] = row | own | {"outcome": outcome}
            guest.served += [thing.number] * whole if thing else []
            if not guest.wanted:
                own["points"] = self._close_order(guest)
        return own | {"next_level": self.level}

    def tend(self) -> None:
        self._pour()
        self._open_lid()
        self._clear_away()
        for tray in range(self._rules.guests):
            if tray not in self.guests and self.left_s != 0 and int(self.level) == self._played:
                self._seat(tray)
        if not self.guests and int(self.level) != self._played:
            if int(self.level) > self._played:
                self.announce(_ADVICE_S)
                self._in_a_row = 0
            self._enter(int(self.level))
        self._restock()
        busy = any(map(self.unjudged, self.table.things))
        late = self.clock_s > self.protocol.duration_s + 20
        self.done = self.left_s == 0 and (late or bool(self.trials and not busy))

    def opening_words(self) -> tuple[str, str]:
        return self._rules.skill, self._rules.advice

    def cue_words(self) -> tuple[str, str]:
        if mishap := coach.MISHAPS.get(self.last_outcome()):
            return mishap
        need, errand = self.need, self.errand
        # Without the bar, nothing may say whether the grip is firm enough.
        if not (self.cued and errand) or (
            self.load and need.name == "close" and not self.force_bar
        ):
            return "", ""
        fragile = self.table.harm_n(self.table.kinds[errand.number]) > 0
        words = coach.words(need, self.wearer, fragile, self.controls, self.repertoire)
        if words[0] or self.protocol.carry != "pointer":
            return words
        if dist(self.aim[::2], errand.place[::2]) > 0.025:
            return _("Move to the ring"), ""
        if self.aim[1] > errand.place[1] + 0.05:
            return _("Click to go down"), _("Click again to go up")
        return "", ""

    def scene(self, **more: Any) -> TableScene:
        options, total = self.protocol, self.protocol.stars + self.stars
        owned, before = unlocked(total), unlocked(options.stars)
        orders = (
            Order(
                tray,
                guest.looks,
                guest.kinds,
                tuple(
                    guest.rows[i]["outcome"] == "completed" if i in guest.rows else None
                    for i in range(len(guest.kinds))
                ),
                guest.patience(self.clock_s),
            )
            for tray, guest in sorted(self.guests.items())
        )
        cafe = Cafe(
            level=self._played + 1,
            levels=len(LEVELS),
            skill=self._rules.skill,
            orders=tuple(orders),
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
        errand, need = self.errand, self.need
        marked = errand and (self.cued or errand.act == "hold")
        return super().scene(
            cafe=cafe,
            stream=self._stream,
            goal=world.below(errand.place) if errand and marked else None,
            turn_needed_deg=need.gap if need.name == "wrist" and self.cued else None,
            **more,
        )

    def _enter(self, level: int) -> None:
        self._played, self._rules = level, LEVELS[level]
        self.table.fragile = self._rules.fragile
        self.leave_to_person(self._rules.skills)

    def _wanting(self, kind: str) -> list[tuple[int, Guest]]:
        return [(tray, guest) for tray, guest in self.guests.items() if kind in guest.wanted]

    def _on_offer(self) -> list[SceneObject]:
        """The whole things that no guest has."""
        theirs = {n for guest in self.guests.values() for n in (*guest.served, guest.cup)}
        return [t for t in self.table.things.values() if t.number not in theirs and not t.harm]

    def _serving(self, load: SceneObject, stay_s: float) -> Errand:
        kind, from_y = KINDS[load.kind], self.handling.from_y
        guests = self._wanting(load.kind)
        if self.protocol.carry == "pointer":
            guests.sort(key=lambda each: dist(TRAYS[each[0]][::2], self.aim[::2]))
        if not guests:
            return self.errand_to(
                "put", load, (load.at[0], from_y, load.at[2]), kind.turn_deg, stay_s
            )
        (tray, guest), things = guests[0], self.table.things
        x, _y, z = TRAYS[tray]
        hover_y = TABLE_Y + self.layout.hover_m
        if load.kind == "jug":
            if not self._poured(load) or tilt_deg(load) > 20:
                return self.errand_to("hold", load, (x - _POUR_BACK_M, hover_y, z), 0, 10 * stay_s)
            x, _y, z = self._free_mat(load) or MATS[0]
        elif load.kind in _OPENED and load.fill < 1:
            return self.errand_to("hold", load, (x, hover_y, z), 0, 4 * stay_s)
        elif load.kind == "tin" and guest.served and guest.served[-1] in things:
            x, y, z = things[guest.served[-1]].at
            from_y = y + kind.height_mm / 1000
        return self.errand_to("put", load, (x, from_y, z), kind.turn_deg, stay_s)

    def _poured(self, jug: SceneObject) -> bool:
        """Whether no cup that this jug is for needs more."""
        cups = [self.table.things.get(guest.cup or -1) for _tray, guest in self._wanting(jug.kind)]
        return all(not cup or cup.fill >= _FULL for cup in cups)

    def _fulfils(self, thing: SceneObject, guest: Guest, tray: Point) -> bool:
        if thing.kind == "jug":
            return self._poured(thing)
        if thing.kind == "tin" and guest.served:
            under = self.table.things[guest.served[-1]]
            return thing.at[1] > under.at[1] + 0.025 and dist(thing.at[::2], under.at[::2]) < 0.03
        on_tray = dist(thing.at[::2], tray[::2]) < TRAY_M
        return on_tray and (thing.kind not in _OPENED or thing.fill >= 1)

    def _pour(self) -> None:
        jug, table, self._stream = self.load, self.table, None
        if not (jug and jug.kind == "jug" and tilt_deg(jug) > TIP_DEG):
            return
        x, y, z = table.physics.point_on(jug.number, _SPOUT_M)
        self._stream, poured = ((x, y, z), (x, TABLE_Y, z)), _POUR_PER_S * self.step_s
        for _tray, guest in self._wanting("jug"):
            cup = table.things.get(guest.cup or -1)
            if cup and dist((x, z), cup.at[::2]) < _CUP_M and cup.fill < 1:
                table.change(cup.number, fill=cup.fill + poured)
                self._stream = (x, y, z), cup.at
            else:
                guest.spilt += poured
            if guest.spilt > _MOST_SPILT:
                table.change(jug.number, harm="spilled")

    def _open_lid(self) -> None:
        """A guest opens what is held firmly and still over their tray. If not, it turns."""
        load = self.load
        if not (load and load.kind in _OPENED and load.fill < 1):
            return
        over = any(dist(load.at[::2], TRAYS[t][::2]) < TRAY_M for t, _g in self._wanting(load.kind))
        still = float(np.abs(self.table.physics.speeds[load.number, :3]).max()) < 0.05
        if over and still and self.firm(load.number):
            self.table.change(load.number, fill=min(load.fill + self.step_s / _OPEN_S, 1.0))

    def _clear_away(self) -> None:
        table, things = self.table, self.table.things
        for tray, guest in list(self.guests.items()):
            gone = guest.left_s is not None and self.clock_s - guest.left_s > _TAKEN_S
            for number in list(guest.served):
                waits = things[number].kind == "tin" or self.clock_s - self._served_s < _TAKEN_S
                if gone or not waits:
                    guest.served.remove(number)
                    table.remove(number)
            if gone:
                del self.guests[tray]
            if guest.cup in things and (gone or tilt_deg(things[guest.cup]) > TIP_DEG):
                table.remove(guest.cup)
                guest.cup = None if gone else self._empty_cup(tray)
        wanted = [kind for guest in self.guests.values() for kind in guest.wanted]
        offered = self._on_offer()
        for thing in [*offered, *(thing for thing in things.values() if thing.harm)]:
            tall = not KINDS[thing.kind].turn_deg
            spoilt = thing.harm or (tall and tilt_deg(thing) > 30) or thing.kind not in wanted
            spare = sum(t.kind == thing.kind and t.number in things for t in offered)
            idle = self.clock_s - thing.changed_s > 1 and not thing.held
            lost = table.out_of_reach(thing) or (
                idle and (spoilt or spare > wanted.count(thing.kind))
            )
            theirs = any(thing.number in (*g.served, g.cup) for g in self.guests.values())
            if lost and not (theirs or self.unjudged(thing.number)):
                table.remove(thing.number)

    def _restock(self) -> None:
        missing = [kind for guest in self.guests.values() for kind in guest.wanted]
        for thing in self._on_offer():
            if thing.kind in missing:
                missing.remove(thing.kind)
        if missing and self.table.has_spare(missing[0]) and (mat := self._free_mat()):
            at = world.above(mat, KINDS[missing[0]].height_mm / 2000)
            self.table.add(missing[0], at, fill=_FILLS.get(missing[0], 0.0))

    def _free_mat(self, load: SceneObject | None = None) -> Point | None:
        """A mat that no thing is near, nor a low hand. Without a `load` for it, one by chance."""
        taken = [thing.at for thing in self.table.things.values() if thing is not load]
        hand = self.table.physics.hand
        taken += [hand] * (not load and hand[1] < TABLE_Y + 0.8 * self.layout.hover_m)
        free = [mat for mat in MATS if all(dist(mat[::2], at[::2]) > 0.09 for at in taken)]
        return next(iter(free if load else self.shuffled(free)), None)

    def _empty_cup(self, tray: int) -> int | None:
        at = world.above(TRAYS[tray], KINDS["cup"].height_mm / 2000)
        return self.table.add("cup", at).number if self.table.has_spare("cup") else None

    def _seat(self, tray: int) -> None:
        rules, others = self._rules, [kind for g in self.guests.values() for kind in g.kinds]
        kinds = [k for k in self.shuffled(rules.kinds) if k != "jug" or "jug" not in others]
        if self.random.random() < _NEW_KIND_CHANCE and len(kinds) < 6:
            kinds.sort(key=lambda kind: kind != rules.kinds[0])
        # A stack or a cup to fill takes up the tray, and so is an order by itself.
        alone = {"tin": ("tin", "tin"), "jug": ("jug",)}
        order = alone.get(kinds[0]) or tuple([k for k in kinds if k not in alone][: rules.count])
        each_s = rules.patience_s + _JOINT_S * len(self.wearer.skills)
        slow = sum(kind in ("jug", *_OPENED) for kind in order)
        patience_s = (each_s * len(order) + _EXTRA_S * slow) * bool(rules.patience_s)
        guest = Guest(int(self.random.random() * 1000), order, self.clock_s, patience_s)
        guest.cup = self._empty_cup(tray) if "jug" in order else None
        self._orders += 1
        self.guests[tray], self._order_at[tray] = guest, self._orders

    def _close_order(self, guest: Guest) -> int:
        guest.left_s = self.clock_s
        rows, count = list(guest.rows.values()), len(guest.kinds)
        stars = stars_for(rows, self._rules.sizes, guest.patience(self.clock_s) != 0)
        self._last_stars, self._last_s = stars, self.clock_s
        if int(self.level) == self._played:
            self.level = next_level(self.level, stars, count, self._skills)
        self._top_level = max(self._top_level, self.level)
        self.stars += (paid := worth(stars, count, self._played))
        return paid

    def _praise(self) -> tuple[str, ...]:
        options, top = self.protocol, int(self._top_level)
        goal_met = options.week_stars < options.week_goal <= options.week_stars + self.stars
        skill = LEVELS[top].skill if top > int(self._first_level) else ""
        return praise(self.trials, skill, goal_met)
