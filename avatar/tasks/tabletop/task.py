"""What the table's tasks share: their settings, their measures, and following each thing taken."""

from abc import abstractmethod
from dataclasses import dataclass
from math import dist
from typing import Any, ClassVar, Literal

from avatar.arm.kinematics import Point
from avatar.arm.motions import Motion, Repertoire
from avatar.arm.prompt import Prompt, TableObservation
from avatar.arm.prosthesis import GRIPS, PAIRS, Design, Prosthesis, fitted, load_prosthesis
from avatar.tasks.base import EPSILON_S, Row, Task, View
from avatar.tasks.info import Measure, Setting
from avatar.tasks.protocol import ProsthesisProtocol
from avatar.tasks.tabletop import coach, world
from avatar.tasks.tabletop.carrier import Carrier, Errand, arm_pairs, steered
from avatar.tasks.tabletop.coach import NOTHING, Need, mode_name, takes_switch
from avatar.tasks.tabletop.objects import Kind
from avatar.tasks.tabletop.table import Table, tilt_deg
from avatar.tasks.tabletop.wearer import Wearer, lowest_y
from avatar.tasks.tabletop.world import LAYOUTS, TABLE_Y, SceneObject, TableScene
from decoders.decision import Decision
from decoders.errors import InputError
from decoders.phrases import _
from decoders.recording import SWITCH

COLUMNS = (
    *("trial", "motion", "outcome", "cue_s", "ended_s", "grasp_time_s", "completion_time_s"),
    *("width_mm", "opening_mm", "opening_excess_mm", "peak_force_n", "drops", "knocks"),
    *("switches", "needless_switches", "cocontractions", "flag"),
)
HANDLING = (
    Measure("completion_time_s", _("Time for each thing"), "s", False, 1, ranks=False),
    Measure("opening_excess_mm", _("Opened too wide by"), "mm", False, 0, ranks=False),
    Measure("peak_force_n", _("Peak grip force"), "N", False, 0, ranks=False),
    Measure("drops", _("Drops"), "", False, 0, total=True, ranks=False),
    Measure("needless_switches", _("Needless switches"), "", False, 0, total=True, ranks=False),
)
FORCE_BAR = Setting("force_bar", _("Show the force bar"), (False, True))
PICTURES = (
    ("hand open", _("Open the hand, and bring it down over a thing")),
    ("hand close", _("Close it, then relax: it holds on")),
    ("hand open", _("Open it to let go")),
)
METHODS = (
    "The participant controlled a virtual prosthesis, whose contacts MuJoCo simulated. The hand "
    "moved on minimum-jerk paths, and was steered by the {carry}. Scores of this virtual test "
    "cannot be compared with the norms of the physical one."
)


class TableProtocol(ProsthesisProtocol, frozen=True, kw_only=True):
    """Settings of a task at the table. `limit_s` is for one object.

    `carry` says what steers the hand. Left empty, it is settled when a session starts.
    """

    force_bar: bool = True
    carry: Literal["", "pointer", "muscles", "avatar"] = ""


def device_of(protocol: ProsthesisProtocol, repertoire: Repertoire) -> Design:
    """The device that is stored with a session; else the named one, fitted to the motions."""
    names = [motion.name for motion in repertoire.motions]
    return protocol.device or fitted(load_prosthesis(protocol.prosthesis or "hand"), names)


def scene_of(device: Prosthesis, setting: Any, time_s: float, **fields: Any) -> TableScene:
    """A scene with the prosthesis in it, and any other `fields` of a `TableScene`."""
    state = device.state()
    own: dict[str, Any] = {
        "grip": GRIPS[state.grip],
        "opening_mm": state.opening_mm,
        "force_n": state.force_n,
        "most_force_n": device.design.hand.force_n[1],
        "modes": tuple(mode_name(device.design, mode) for mode in state.modes),
        "mode": mode_name(device.design, state.mode) if state.modes else "",
        "switches": state.switches,
        "motor": state.motor,
        "straining": state.straining,
    }
    return TableScene(setting, time_s, **own | fields)


@dataclass
class Handling:
    """What is measured of one thing, from the end of the last until it has come to rest."""

    began_s: float
    switches_before: int
    both_before: int
    number: int | None = None  # of the thing, once it has been gripped
    from_y: float = 0.0
    grasped_s: float | None = None  # when it was lifted
    released_s: float = 0.0
    released_at: Point = (0.0, 0.0, 0.0)  # the hand's point then
    opening_mm: float = 0.0
    peak_force_n: float = 0.0
    knocks: int = 0
    needless_switches: int = 0
    flag: str = ""

    def go_on_from(self, earlier: "Handling") -> None:
        """Take in the time and the counts of a try that got no row."""
        self.began_s, self.flag = earlier.began_s, self.flag or earlier.flag
        self.switches_before, self.both_before = earlier.switches_before, earlier.both_before
        self.needless_switches += earlier.needless_switches
        self.knocks += earlier.knocks


READY_S = 3.0  # before the clock starts
TURN_TOLERANCE_DEG = 15.0
_LIFTED_M, _AT_M, _SET_DOWN_M = 0.008, 0.025, 0.03
_CLEAR_MM, _WIDE_MM = 10.0, 45.0  # an opening wider than the thing by these fits, or is too wide
_LOST_S, _SETTLES_S = 0.08, 1.0


class TableTask(Task):
    """A task at the table. `clock_s` counts the time in play, and stands still in a pause."""

    protocol: TableProtocol

    setting: ClassVar[world.Setting]
    stock: ClassVar[tuple[str, ...]]  # the kind of each thing that can be in play
    hurry: ClassVar[float] = 1.0  # as `Carrier` takes it
    skills: ClassVar[tuple[str, ...]] = ("grips",)  # that the avatar leaves to the person

    def __init__(self, protocol: TableProtocol, repertoire: Repertoire, seed: int) -> None:
        super().__init__(protocol, repertoire, seed)
        self.layout, design = LAYOUTS[self.setting], device_of(protocol, repertoire)
        self.table = Table(self.layout, self.stock)
        self.aim = self.layout.within(world.on_table(-0.42, 0.4, min(self.layout.hover_m, 0.21)))
        self.wearer = Wearer(design, self.layout, self.table.physics, self.aim)
        self.clock_s, self.whole, self.total = 0.0, 0, 0
        self.faults, self.need = coach.FaultWatch(), NOTHING
        self.errand: Errand | None = None
        self.handling = Handling(0.0, 0, 0)
        self._settling: list[Handling] = []
        self._ready_s, self._cue_s, self._last_row_s = READY_S, 0.0, 0.0
        self._idle_switches, self._toppled = 0, set[int]()
        self._pairs = arm_pairs(design) if protocol.carry == "muscles" else []
        if protocol.carry == "muscles" and not self._pairs:
            raise InputError(
                "These motions cannot steer the hand.",
                "Besides opening and closing, calibrate elbow flexion and extension, and shoulder "
                "protraction and retraction.",
            )
        self._carrier = None
        if protocol.carry in ("", "avatar"):
            self._carrier = Carrier(
                self.aim, self.random, self.plan, self._done, self._ready, self._missed, self.hurry
            )
        self.leave_to_person(self.skills)
        self.set_up()
        self.pose = self.wearer.pose()

    @abstractmethod
    def set_up(self) -> None:
        """Lay the table."""

    @abstractmethod
    def plan(self) -> Errand | None:
        """A sensible next move, from how things stand."""

    @abstractmethod
    def tend(self) -> None:
        """Apply the task's own rules after a step, and set `done` at its end."""

    @abstractmethod
    def judge(self, thing: SceneObject, handling: Handling) -> str:
        """The outcome for a whole thing that was carried and let go; empty if it gets no row."""

    @abstractmethod
    def score(self, outcome: str, thing: SceneObject | None, row: Row) -> Row:
        """Count a row, and give the task's own columns for it."""

    @abstractmethod
    def opening_words(self) -> tuple[str, str]:
        """The cue and hint before the clock starts."""

    def cue_words(self) -> tuple[str, str]:
        """The cue and hint in play. A test dictates nothing."""
        return "", ""

    def decided(self, thing: SceneObject) -> bool:
        """Whether a thing that was let go can be judged yet."""
        return self.table.at_rest(thing)

    @property
    def force_bar(self) -> bool:
        """Whether the grip force is shown."""
        return bool(self.protocol.force_bar)

    @property
    def left_s(self) -> float | None:
        """The time that is left, where time ends the task."""
        duration_s = self.protocol.duration_s
        return max(duration_s - self.clock_s, 0.0) if duration_s else None

    @property
    def load(self) -> SceneObject | None:
        """The thing in the hand."""
        number = self.handling.number
        return None if number is None else self.table.things.get(number)

    @property
    def kind(self) -> Kind:
        """The kind of thing that the errand is for; without an errand, the first in stock."""
        return self.table.kinds[self.errand.number if self.errand else 0]

    def leave_to_person(self, skills: tuple[str, ...]) -> None:
        """Let the person work these. With a pointer, a powered elbow sets the hand's height."""
        elbow = ("elbow",) * (self.protocol.carry == "pointer" and not self.layout.upright)
        self.wearer.allow((*skills, *elbow), [name for pair in self._pairs for name in pair])
        self._controls: dict[str, tuple[Motion, ...]] = {}
        for name, function in self.wearer.device.design.controls.items():
            if name != SWITCH:
                others = self._controls.get(function, ())
                self._controls[function] = (*others, self.repertoire[name])

    def taking(self, things: list[SceneObject], stay_s: float) -> Errand | None:
        """The errand to take one of these from above: the first, or else the nearest to the aim."""
        if not things:
            return None
        thing = things[0]
        if not self._carrier:
            thing = min(things, key=lambda one: dist(one.at[::2], self.aim[::2]))
        kind, (x, y, z) = self.table.kinds[thing.number], thing.at
        turn_deg = kind.turn_deg if tilt_deg(thing) < 45 else 90.0
        place = (x, max(y - 0.012, lowest_y(turn_deg)), z)
        return self.errand_to("take", thing, place, turn_deg, stay_s)

    def errand_to(
        self, act: Any, thing: SceneObject, place: Point, turn_deg: float, stay_s: float
    ) -> Errand:
        """An errand to a place that is approached from above."""
        clear = (place[0], TABLE_Y + self.layout.hover_m, place[2])
        return Errand(act, thing.number, place, clear, turn_deg, stay_s)

    def point(self, aim: Point) -> None:
        if self.protocol.carry == "pointer":
            self.aim = self.layout.within(aim)

    def advance(self, decision: Decision) -> None:
        if self._ready_s > EPSILON_S:
            self._ready_s -= self.step_s
            if self._ready_s <= EPSILON_S and not self.clock_s:
                self._cue()
            return
        self.clock_s += self.step_s
        self._steer(decision)
        device, errand = self.wearer.device, self.errand
        switches = device.switches
        turn_deg = self.turn_deg(errand) if errand else device.wrist_deg
        self.wearer.step(decision, self.step_s, self.aim, turn_deg, self.kind)
        self.table.watch(self.clock_s)
        self.pose = self.wearer.pose()
        self._count_switches(device.switches - switches)
        self._follow_load()
        self._settle()
        if 0 < self.protocol.limit_s <= self.clock_s - self._last_row_s + EPSILON_S:
            self.write("timeout", self.handling)
        self.tend()
        self.need = self._need()
        self.faults.step(decision, self.step_s, self.need, device, self.controls)
        if self.done:
            device.stop()

    def turn_deg(self, errand: Errand) -> float:
        """The wrist turn that is right at this moment."""
        return errand.turn_deg

    def announce(self, seconds: float) -> None:
        """Show `opening_words` for a while, with the clock and the device standing still."""
        self._ready_s = seconds
        self.wearer.device.stop()

    def command(self, name: str) -> None:
        if name == "skip" and self.clock_s and not self.done:
            self.write("skipped", self.handling)
        super().command(name)

    def interrupt(self) -> None:
        """A prosthesis holds on by itself, so the trial goes on afterwards, flagged."""
        self.wearer.device.stop()
        self.handling.flag = "paused" if self.clock_s else ""

    def view(self) -> View:
        waiting = self._ready_s > EPSILON_S
        cue, hint = self.opening_words() if waiting else self.faults.words or self.cue_words()
        return View(
            "done" if self.done else "prepare" if waiting else "move",
            _("Finished") if self.done else cue,
            "" if self.done else hint,
            countdown_s=self._ready_s if waiting else None,
            finished=len(self.trials),
            total=self.total,
            outcome="fault" if self.faults.words else self.last_outcome(),
            prompt=Prompt(seen=None, table=self._sight(NOTHING if waiting else self.need)),
            scene=self.scene(),
        )

    def last_outcome(self) -> str:
        """The newest row's outcome, for a moment after it."""
        recent = self.trials and self.clock_s - self._last_row_s < 1.2
        return str(self.trials[-1]["outcome"]) if recent else ""

    def scene(self, **more: Any) -> TableScene:
        """All that is drawn. A task that shows `more` passes those fields."""
        physics, device, errand = self.table.physics, self.wearer.device, self.errand
        most_n, safe_n = device.design.hand.force_n[1], None
        if errand:
            kind = self.table.kinds[errand.number]
            safe_n = (round(kind.slip_n, 1), round(min(self.table.harm_n(kind) or most_n, most_n)))
        x, y, z = (round(value, 4) for value in physics.hand)
        return scene_of(
            device,
            self.setting,
            self.clock_s,
            things={f"t{number}": thing for number, thing in self.table.things.items()},
            hand=(x, y, z),
            grip=self.wearer.shape,
            opening_mm=round(physics.opening_mm, 1),
            force_n=round(physics.force_n, 1) if physics.held else 0.0,
            safe_force_n=safe_n,
            force_bar=self.force_bar,
            score=self.whole,
            left_s=self.left_s,
            **more,
        )

    def write(self, outcome: str, handling: Handling) -> None:
        """Add the row for a thing that is dealt with, or for a turn in which none was."""
        switches, number = self.wearer.device.switches, handling.number
        if number is None:
            number = self.errand.number if self.errand else 0
        thing, kind = self.table.things.get(number), self.table.kinds[number]
        width_mm = kind.width_mm
        ended_s = handling.released_s or self.clock_s
        gripped, switched = handling.peak_force_n > 0, self.wearer.switches
        row: Row = {
            "motion": kind.name,
            "cue_s": self._cue_s,
            "ended_s": self.time_s,
            "grasp_time_s": handling.grasped_s and handling.grasped_s - handling.began_s,
            "completion_time_s": ended_s - handling.began_s if outcome == "completed" else None,
            "width_mm": width_mm,
            "opening_mm": round(handling.opening_mm, 1) or None,
            "opening_excess_mm": round(handling.opening_mm - width_mm, 1) if gripped else None,
            "peak_force_n": round(handling.peak_force_n, 1) or None,
            "drops": int(outcome == "dropped"),
            "knocks": handling.knocks,
            "switches": switches - handling.switches_before if switched else None,
            "needless_switches": handling.needless_switches if switched else None,
            "cocontractions": self.faults.both - handling.both_before if self.controls else None,
            "flag": handling.flag,
        }
        self.whole += outcome == "completed"
        if handling is self.handling:
            self._begin()
            if thing and thing.held and not thing.harm:  # it can still arrive, in the next row
                self.handling.from_y, self.handling.number = handling.from_y, number
        self.record(outcome, **row | self.score(outcome, thing, row))
        self._last_row_s = self.clock_s
        self._cue()

    def _cue(self) -> None:
        self._cue_s = self.time_s
        self.note("cue", self.kind.name)

    def _begin(self) -> None:
        self.handling = Handling(self.clock_s, self.wearer.device.switches, self.faults.both)

    def _steer(self, decision: Decision) -> None:
        if self._carrier:
            self.aim, self.errand = self._carrier.step(self.step_s), self._carrier.errand
            return
        self.errand = self.plan()
        if self._pairs:
            z = (self.errand.place if self.errand else self.aim)[2]
            self.aim = steered(self.aim, decision, self.step_s, self._pairs, self.layout, z)

    def _count_switches(self, new: int) -> None:
        """A whole round of switches in which no motor ran was needless."""
        device = self.wearer.device
        self._idle_switches = 0 if device.motor or device.straining else self._idle_switches + new
        if new and self._idle_switches >= len(device.cycle(self.load is not None)):
            self.handling.needless_switches += self._idle_switches
            self._idle_switches = 0

    def _follow_load(self) -> None:
        handling, physics, things = self.handling, self.table.physics, self.table.things
        held = [number for number in physics.held if number in things and not things[number].harm]
        if handling.number is None and held:
            handling.number, handling.from_y = held[0], physics.hand[1]
            for earlier in [one for one in self._settling if one.number == held[0]]:
                self._settling.remove(earlier)
                handling.go_on_from(earlier)
        if handling.number is None:
            if physics.hand[1] < TABLE_Y + 0.8 * self.layout.hover_m:
                handling.opening_mm = max(handling.opening_mm, physics.opening_mm)
            return
        thing = self.load
        if thing and thing.held:
            handling.peak_force_n = max(handling.peak_force_n, physics.force_n)
            handling.released_s, handling.released_at = self.clock_s, physics.hand
            if not handling.grasped_s and self.lifted(thing):
                handling.grasped_s = self.clock_s
        if thing and thing.harm:
            self.write(thing.harm, handling)
        elif not thing or self.clock_s - handling.released_s > _LOST_S:
            if thing and handling.grasped_s:
                self._settling.append(handling)
                self._begin()
            else:
                handling.number, handling.released_s = None, 0.0

    def lifted(self, thing: SceneObject) -> bool:
        """Whether the held thing has left its place."""
        return self.table.physics.hand[1] > self.handling.from_y + _LIFTED_M

    def _settle(self) -> None:
        things = self.table.things
        for handling in list(self._settling):
            thing = things.get(handling.number or 0)
            late = self.clock_s - handling.released_s > _SETTLES_S
            if not thing or thing.harm or late or self.decided(thing):
                self._settling.remove(handling)
                if thing and (outcome := thing.harm or self.judge(thing, handling)):
                    self.write(outcome, handling)
                else:
                    self.handling.go_on_from(handling)
        down = {
            number
            for number, thing in things.items()
            if not (self.table.kinds[number].turn_deg or thing.held) and tilt_deg(thing) > 60
        }
        self.handling.knocks += len(down - self._toppled)
        self._toppled = down

    def unjudged(self, number: int) -> bool:
        """Whether a thing is in the hand, or has been let go and not yet been judged."""
        return any(one.number == number for one in (self.handling, *self._settling))

    def _missed(self) -> None:
        if not self.load:
            self.missed()

    def missed(self) -> None:
        """The avatar has left a thing that was not taken in time."""
        self.write("missed", self.handling)

    def firm(self, number: int) -> bool:
        """Whether the grip is enough for a thing. A weak hand of the user's design still does."""
        most_n = 0.8 * self.wearer.design.hand.force_n[1]
        return self.table.physics.force_n >= min(max(self.table.kinds[number].slip_n, 6), most_n)

    def _done(self, errand: Errand) -> bool:
        load = self.load
        if errand.act == "take":
            return bool(load and self.firm(load.number))
        if errand.act == "hold":
            return not load or (now := self.plan()) is None or now.act != "hold"
        width_mm = self.table.kinds[errand.number].width_mm
        free = errand.place == errand.clear or self.table.physics.opening_mm > width_mm + 6
        return not load and free

    def _ready(self, errand: Errand) -> bool:
        wearer = self.wearer
        if errand.act == "hold" or (errand.act == "put" and not self.load):
            return True
        turned = abs(errand.turn_deg - wearer.device.wrist_deg) <= TURN_TOLERANCE_DEG
        if "wrist" not in wearer.skills:
            return turned
        # After working the wrist, a person needs the time to get back to the hand.
        return turned and wearer.device.mode not in PAIRS and self.need.name in ("", "narrow")

    def _need(self) -> Need:
        errand, load, physics = self.errand, self.load, self.table.physics
        if not errand:
            return NOTHING
        wearer, kind = self.wearer, self.table.kinds[errand.number]
        spare_mm = physics.opening_mm - kind.width_mm
        arriving = dist(self.aim, errand.place) < _AT_M
        if load and not self.firm(load.number) and not (errand.act == "put" and arriving):
            return Need("close")
        turn_deg = self.turn_deg(errand) - wearer.device.wrist_deg
        if "wrist" in wearer.skills and abs(turn_deg) > TURN_TOLERANCE_DEG:
            return Need("wrist", turn_deg, "wrist")
        if errand.act == "take" and not load:
            if arriving and spare_mm > -3:
                return Need("close", max(spare_mm, 0.1))
            if spare_mm > _WIDE_MM and not coach.closes_itself(self.controls):
                return Need("narrow", spare_mm - 2 * _CLEAR_MM)
        elif load:
            # A thing that is simply dropped can be let go as the hand comes over its place.
            near_m = 0.15 if errand.place == errand.clear else _SET_DOWN_M
            there = arriving and dist(physics.hand, errand.place) < near_m
            return Need("let go") if errand.act == "put" and there else NOTHING
        if spare_mm < _CLEAR_MM or coach.closes_itself(self.controls):
            return Need("open", max(_CLEAR_MM - spare_mm, 0.0))
        return NOTHING

    def _sight(self, need: Need) -> TableObservation:
        device, kind = self.wearer.device, self.kind
        return TableObservation(
            self._controls,
            need.name,
            need.gap,
            takes_switch(need, self.wearer),
            device.mode in PAIRS,
            self.table.physics.force_n if self.force_bar else None,
            device.straining,
            kind.slip_n,
            self.table.harm_n(kind) > 0,
            not coach.closes_itself(self.controls),
        )
