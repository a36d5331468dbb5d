"""The clothespin relocation test: three pins from a level rod to an upright one, and back."""

from dataclasses import dataclass
from math import acos, cos, degrees, dist, radians, sin

from avatar.arm.kinematics import Point
from avatar.tasks.base import Row
from avatar.tasks.info import COMPLETION_RATE, Measure, TaskInfo
from avatar.tasks.protocol import Count, Seconds, TaskProtocol
from avatar.tasks.tabletop import world
from avatar.tasks.tabletop.carrier import Errand
from avatar.tasks.tabletop.objects import KINDS
from avatar.tasks.tabletop.task import (
    COLUMNS,
    FORCE_BAR,
    HANDLING,
    METHODS,
    Handling,
    TableProtocol,
    TableTask,
)
from avatar.tasks.tabletop.world import PIN_JAWS_M, Quaternion, SceneObject
from decoders.errors import InputError, typed
from decoders.phrases import _

_PINS = 3
_APART_M = 0.014  # a pin that comes down on another does not catch
_USUAL_PIN_S, _STAY_S = 12.0, 2.0
_HANDLE_M, _CLEAR_M = 0.022, 0.06  # from a pin's middle to where it is held, and on to be clear
_FITS_M, _FITS_DEG = 0.018, 30.0  # open jaws this near a rod, and this well turned, close on it


@dataclass(frozen=True)
class Rod:
    """A rod, and how pins stand on it."""

    ends: tuple[Point, Point]
    turn_deg: float  # of the wrist that holds such a pin

    @property
    def turn(self) -> Quaternion:
        half = radians(90 - self.turn_deg) / 2
        return cos(half), 0.0, 0.0, sin(half)

    def point(self, share: float, out_m: float) -> Point:
        """A point along the rod, moved this far out the way that pins point."""
        x, y, z = (a + share * (b - a) for a, b in zip(*self.ends, strict=True))
        return x - out_m * cos(radians(self.turn_deg)), y + out_m * sin(radians(self.turn_deg)), z

    def share(self, at: Point) -> float:
        """How far along the rod a point lies."""
        start, end = self.ends
        along = sum((p - a) * (b - a) for p, a, b in zip(at, start, end, strict=True))
        return min(max(along / dist(start, end) ** 2, 0.0), 1.0)

    def fits(self, pin: SceneObject) -> bool:
        """Whether a pin's jaws lie around it."""
        alike = abs(sum(a * b for a, b in zip(pin.turn, self.turn, strict=True)))
        near = dist(pin.at, self.point(self.share(pin.at), PIN_JAWS_M)) < _FITS_M
        return near and 2 * degrees(acos(min(alike, 1))) < _FITS_DEG


LEVEL, UPRIGHT = Rod(world.LEVEL_ROD, 90.0), Rod(world.UPRIGHT_ROD, 0.0)
_SHARES = (0.85, 0.5, 0.15)


class ClothespinsProtocol(TableProtocol, frozen=True, kw_only=True):
    """Settings of the clothespin test. A repetition is three pins up and three down."""

    repetitions: Count = 1
    limit_s: Seconds = 60.0


class Clothespins(TableTask):
    """The clothespin test. A pin that falls is put back and tried again, until `limit_s`."""

    protocol: ClothespinsProtocol

    about = TaskInfo(
        title=_("Clothespins"),
        summary=_("Move three pins to the upright rod, and back."),
        help=_(
            "Squeeze a pin firmly to open its spring, and take it off its rod. Turn the wrist "
            "until the pin fits the other rod, then let go. With two muscles, switch to the wrist "
            "to turn it, and back to the hand to let go."
        ),
        kind="test",
        revision=2,
        icon="hand",
        pictures=(
            ("hand close", _("Squeeze a pin firmly to open it")),
            ("supination", _("Turn the wrist. With two muscles, switch to it first")),
            ("hand open", _("Back at the hand, open it on the other rod")),
        ),
        settings=(FORCE_BAR,),
        columns=(*COLUMNS, "repetition", "direction", "up_s", "down_s"),
        measures=(
            Measure("up_s", _("Time for three pins up"), "s", False, 1, total=True),
            Measure("down_s", _("Time for three pins down"), "s", False, 1, total=True),
            *(COMPLETION_RATE, *HANDLING),
        ),
        methods="In a virtual clothespin relocation test, three pins were moved from a horizontal "
        "to a vertical rod and back, which took a 90° turn of the wrist. A pin that fell was put "
        "back, and one that was not placed within {limit_s} s counted with that time. " + METHODS,
        carries_things=True,
        uses_motions=False,
        usual_prosthesis="hand-wrist",
    )
    setting = "rods"
    stock = ("pin",) * _PINS
    skills = ("wrist", "grips")

    @classmethod
    def length_s(cls, protocol: TaskProtocol) -> float:
        return _USUAL_PIN_S * 2 * _PINS * protocol.repetitions

    def set_up(self) -> None:
        if "wrist" not in self.wearer.design.modes:
            raise InputError(
                _("This test needs a wrist that turns, and this prosthesis has none."),
                _("Choose a prosthesis with a wrist."),
                typed("Use --prosthesis hand-wrist.", "prosthesis"),
                kind="no wrist",
            )
        if self.wearer.design.switch_opens:
            raise InputError(
                _("Holding the hand open to switch would drop the pin."),
                _("Choose another way to switch."),
                typed("Use switch=cocontraction or switch=double.", "fitting"),
                kind="no wrist",
            )
        if "wrist" not in self.wearer.skills:
            raise InputError(
                _("This test needs the wrist, and none of your motions turns it."),
                _("Turn on switching, or calibrate two more motions for the wrist."),
                typed(
                    "With direct control, train with --decoder direct?switch=cocontraction.",
                    "fitting",
                ),
                kind="no wrist",
            )
        self.total = 2 * _PINS * self.protocol.repetitions
        self._spring_n = min(KINDS["pin"].needs_n, 0.8 * self.wearer.design.hand.force_n[1])
        self._on: dict[int, Rod] = {}  # the pins that a spring holds
        self._moved: set[int] = set()  # those that have counted, on this way
        self._began_s, self._drops = 0.0, 0
        for share in _SHARES:
            self._clip(self.table.add("pin", LEVEL.ends[0]).number, LEVEL, share)

    @property
    def _rods(self) -> tuple[Rod, Rod]:
        """From where the pins go now, and to where."""
        return (UPRIGHT, LEVEL) if len(self.trials) // _PINS % 2 else (LEVEL, UPRIGHT)

    def plan(self) -> Errand | None:
        (source, goal), load = self._rods, self.load
        if load and load.number not in self._on:
            return self._errand("put", load.number, goal, self._free_share(goal))
        left = [self.table.things[n] for n, rod in self._on.items() if rod is source]
        if self.protocol.carry == "pointer":
            left.sort(key=lambda pin: dist(pin.at, self.aim))
        else:
            left.sort(key=lambda pin: -source.share(pin.at))
        if not left:
            return None
        return self._errand("take", left[0].number, source, source.share(left[0].at))

    def lifted(self, thing: SceneObject) -> bool:
        return thing.number not in self._on

    def decided(self, thing: SceneObject) -> bool:
        return thing.number in self._on or super().decided(thing)

    def judge(self, thing: SceneObject, handling: Handling) -> str:
        if self._on.get(thing.number) is not self._rods[1] or thing.number in self._moved:
            return ""
        self._moved.add(thing.number)
        return "completed"

    def missed(self) -> None:
        """A pin's time runs on until it is placed."""

    def tend(self) -> None:
        table, (source, goal) = self.table, self._rods
        for number, pin in table.things.items():
            force_n = table.physics.force_n * pin.held
            is_open = force_n >= self._spring_n * (0.8 if pin.fill else 1)
            if is_open == bool(pin.fill):
                pass
            elif is_open:
                table.physics.clamp(number, None)
                self._on.pop(number, None)
            elif rod := next((rod for rod in (source, goal) if rod.fits(pin)), None):
                share = rod.share(pin.at)
                at, others = rod.point(share, PIN_JAWS_M), (table.things[n].at for n in self._on)
                if all(dist(at, other) > _APART_M for other in others):
                    self._clip(number, rod, share, at_once=False)
            if is_open != bool(pin.fill):
                table.change(number, fill=float(is_open))
            fallen = table.at_rest(pin) or table.out_of_reach(pin)
            if fallen and number not in self._on and not self.unjudged(number):
                rod = goal if number in self._moved else source
                self._clip(number, rod, self._free_share(rod))
                self._drops += 1
        self.done = len(self.trials) >= self.total

    def score(self, outcome: str, thing: SceneObject | None, row: Row) -> Row:
        goal, took_s = self._rods[1], self.clock_s - self._began_s
        if outcome != "completed":  # it goes to its goal, so that the others can go on
            number = min(set(range(_PINS)) - self._moved)
            self._clip(number, goal, self._free_share(goal))
            self._moved.add(number)
        if len(self._moved) == _PINS:
            self._moved = set()
        direction, drops = "up" if goal is UPRIGHT else "down", self._drops
        self._began_s, self._drops = self.clock_s, 0
        counted_s = took_s if outcome == "completed" else max(took_s, self.protocol.limit_s)
        return {
            "repetition": len(self.trials) // (2 * _PINS) + 1,
            "direction": direction,
            f"{direction}_s": counted_s / self.protocol.repetitions,
            "completion_time_s": took_s if outcome == "completed" else None,
            "drops": drops,
        }

    def opening_words(self) -> tuple[str, str]:
        return _("Get ready"), _("Move the pins to the upright rod, then back")

    def _errand(self, act: str, number: int, rod: Rod, share: float) -> Errand:
        place, clear = (rod.point(share, PIN_JAWS_M + _HANDLE_M + m) for m in (0, _CLEAR_M))
        return Errand(
            "take" if act == "take" else "put", number, place, clear, rod.turn_deg, _STAY_S
        )

    def _free_share(self, rod: Rod) -> float:
        taken = [rod.share(self.table.things[n].at) for n, on in self._on.items() if on is rod]
        gaps = {one: min((abs(one - other) for other in taken), default=1) for one in _SHARES[::-1]}
        return max(gaps, key=lambda share: min(gaps[share], 0.25))

    def _clip(self, number: int, rod: Rod, share: float, at_once: bool = True) -> None:
        """Let a pin's spring close on a rod. `at_once` puts it there by another hand."""
        at, self._on[number] = rod.point(share, PIN_JAWS_M), rod
        self.table.physics.clamp(number, at, rod.turn)
        if at_once:
            self.table.physics.place(number, at, rod.turn)
            self.table.change(number, at=at, turn=rod.turn)
