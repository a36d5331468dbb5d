"""The table's world: its places and fixtures, what a hand does to an object, and the scene to draw.

The shoulder has no inward turn, so every place lies in front of it or further out.
"""

from dataclasses import dataclass, replace
from math import atan2, cos, degrees, radians, sin
from typing import Literal

from avatar.arm.grasps import KINDS, POWER
from avatar.arm.kinematics import Point

TABLE_Y = -0.33


def _on_table(x: float, z: float, up_m: float = 0.0) -> Point:
    return (x, TABLE_Y + up_m, z)


HOME = _on_table(-0.27, 0.39, 0.12)

# Box and Blocks: from the outer compartment, over the partition, to the inner one.
BOX_X, BOX_Z, BOX_WALL_M = (-0.54, -0.135), (0.3, 0.55), 0.02
PARTITION_X, PARTITION_M = -0.342, 0.08
BOX_OVER_M = 0.15
# The fingers reach outward and ahead of a thing. In these orders, the places there are empty.
BOX_FROM = tuple(_on_table(x, z) for z in (0.482, 0.414, 0.346) for x in (-0.452, -0.394))
BOX_TO = tuple(_on_table(x, z) for x in (-0.184, -0.24) for z in (0.494, 0.425, 0.356))

# Clothespins: each place is a pin's middle, and the rod lies where its jaws are.
PINS_LEVEL = tuple(_on_table(x, 0.42 - 0.28 * (-0.42 - x), 0.1) for x in (-0.475, -0.42, -0.365))
PINS_UPRIGHT = tuple(_on_table(-0.22, 0.46, up_m) for up_m in (0.235, 0.175, 0.115))
PIN_JAWS_M = 0.048  # from a pin's middle to its rod

# The cafe: things come along the queue to the mat, and go onto the tray.
PICK = _on_table(-0.425, 0.425)
QUEUE = tuple(_on_table(x, z) for x, z in ((-0.57, 0.505), (-0.653, 0.47), (-0.736, 0.435)))
TRAY = (_on_table(-0.2, 0.49), _on_table(-0.197, 0.385), _on_table(-0.29, 0.45))
POUR_CUP = TRAY[0]  # the furthest, so that nothing has to be reached past it
POUR_FROM = _on_table(-0.275, 0.49, 0.125)


def heading_deg(place: Point) -> float:
    """Which way a thing at this place faces, so that the wrist can stay nearly straight."""
    return 0.75 * degrees(atan2(place[0] + 0.17, place[2] + 0.25))


def above(place: Point, up_m: float) -> Point:
    """The point this far above a place."""
    return (place[0], place[1] + up_m, place[2])


def below(point: Point) -> Point:
    """The place on the table under a point."""
    return _on_table(point[0], point[2])


def before(place: Point, kind: str) -> Point:
    """Where the hand waits, clear of a thing, until it is open and turned to fit."""
    thing, heading = KINDS[kind], radians(heading_deg(place))
    if thing.turn_deg:
        back_m, out_m, up_m = 0.0, 0.0, 0.035 + thing.height_mm / 1000
    else:
        back_m, out_m, up_m = 0.075, 0.04, 0.045
    x = place[0] - back_m * sin(heading) - out_m * cos(heading)
    return (x, place[1] + up_m, place[2] - back_m * cos(heading) + out_m * sin(heading))


TURN_TOLERANCE_DEG = 20.0  # a wrist turned further from the thing's own turn knocks it over
SLIP_S = 0.4  # a thing slides this long in too weak a grip, so that it can be saved
TIP_DEG = 50.0  # a drink runs out beyond this tilt
_SAFE_FALL_M = 0.035
_POUR_PER_S = (0.15, 0.35)  # of a cup: as the jug just tips, and when it lies level


@dataclass(frozen=True)
class Material:
    """The grip forces that matter to a kind of thing."""

    slip_n: float  # the least that holds it
    harm_n: float = 0.0  # more than this harms it; 0 where no hand can
    harm: str = ""  # the outcome then: "broken", "dented" or "spilled"

    def crushed_by(self, force_n: float) -> bool:
        """Whether this force harms it."""
        return 0 < self.harm_n < force_n

    def breaks_in_fall(self, height_m: float) -> bool:
        """Whether a fall from this height breaks it."""
        return self.harm == "broken" and height_m > _SAFE_FALL_M

    def eased(self, share: float) -> "Material":
        """With the range of safe forces made this much wider or narrower. 0 makes it sturdy."""
        harm_n = self.slip_n + share * (self.harm_n - self.slip_n) if share and self.harm_n else 0.0
        return replace(self, harm_n=harm_n)


MATERIALS = {
    "block": Material(5),
    "sugar": Material(5, 40, "broken"),
    "egg": Material(8, 30, "broken"),
    "orange": Material(12, 65, "dented"),
    "pin": Material(20),  # what its spring takes
    "cup": Material(10, 40, "spilled"),
    "glass": Material(16, 70, "broken"),
    "can": Material(10, 60, "dented"),
    "bottle": Material(22, 80, "dented"),
    "jug": Material(30),
    "key": Material(12),
    "coin": Material(8),
    "pen": Material(8),
}


def slid(so_far: float, force_n: float, material: Material, step_s: float) -> float:
    """How far a carried thing has slid after one more step. At 1 it falls.

    It falls at once from fingers that do not press, and sooner the weaker the grip.
    """
    if force_n >= material.slip_n:
        return so_far
    if force_n <= 0:
        return 1.0
    return so_far + step_s / SLIP_S * (1.5 - force_n / material.slip_n)


def poured(tilt_deg: float, step_s: float) -> float:
    """The share of a cup that runs from a jug in one step."""
    if tilt_deg <= TIP_DEG:
        return 0.0
    slow, fast = _POUR_PER_S
    return step_s * (slow + (fast - slow) * (tilt_deg - TIP_DEG) / (90 - TIP_DEG))


State = Literal["standing", "held", "placed", "fallen", "broken"]
# What stars unlock in the cafe, in a good order to earn it.
DECOR = ("plant", "lamps", "menu", "cake", "bunting", "flowers", "cat", "gold tray")


@dataclass(frozen=True)
class SceneObject:
    """One thing on the table or in the hand. The picture animates each change of state."""

    number: int  # its own for as long as it is shown; also picks a block's or pin's colour
    kind: str
    at: Point  # its place. While it is held, the place it was taken from
    state: State = "standing"  # "placed" has arrived; "fallen" lies on its side
    changed_s: float = -9.0  # when `state` or `at` last changed, on the scene's clock
    came_from: Point | None = None  # it falls or slides from here to `at`
    turn_deg: float = 0.0  # about the forearm's line: −90 for a pin on the upright rod
    dented: bool = False
    fill: float = 0.0  # 0 to 1, for a cup, glass or jug
    spilled: bool = False  # a puddle at its place


@dataclass(frozen=True)
class Order:
    """What one guest has asked for."""

    guest: int  # picks the guest's looks
    kinds: tuple[str, ...]
    results: tuple[bool, ...] = ()  # for each thing dealt with so far, whether it arrived whole
    patience: float | None = None  # 1 down to 0, where time counts


@dataclass(frozen=True)
class Cafe:
    """The cafe's score and rewards."""

    level: int = 1
    levels: int = 12
    skill: str = ""  # what this level brings in, as a phrase
    order: Order | None = None
    stars: int = 0  # earned in this session
    last_stars: int = 0  # 0 to 3, for the order that ended at `last_s`
    last_s: float = -9.0
    total_stars: int = 0  # this session's included
    unlocked: tuple[str, ...] = ()  # names from DECOR
    new_unlocks: tuple[str, ...] = ()  # those earned in this session
    next_unlock: tuple[str, int] | None = None  # its name, and the total of stars that earns it
    week_stars: int = 0
    week_goal: int = 0
    praise: tuple[str, ...] = ()  # for the closing card: up to three phrases on what went well


@dataclass(frozen=True)
class TableScene:
    """The table, the state of the prosthesis and the score."""

    setting: Literal["box", "rods", "cafe", "free"]  # "free" shows the arm without a table
    time_s: float = 0.0  # stands still in a pause
    things: tuple[SceneObject, ...] = ()
    wanted: int | None = None  # the number of the thing to take next, which is marked
    goal: Point | None = None  # where the held thing should go, which is marked
    grip: str = POWER
    opening_mm: float = 0.0
    force_n: float = 0.0
    most_force_n: float = 100.0
    safe_force_n: tuple[float, float] | None = None  # it slips below, and is harmed above
    force_bar: bool = True
    letting_go: bool = False  # the thing has arrived, so a weak grip is no fault
    modes: tuple[str, ...] = ()  # the joints or grips that a switch goes through
    mode: str = ""
    switches: int = 0  # each new one is heard
    motor: float = 0.0  # the speed of the fastest motor, 0 to 1
    straining: bool = False  # the motor is building force, and its pitch drops
    turn_needed_deg: float | None = None  # how far the wrist has yet to turn; + is palm down
    pouring: int | None = None  # the number of the cup that the held jug pours into
    spilling: bool = False  # the held thing is losing its drink onto the table
    score: int = 0  # things that arrived whole
    left_s: float | None = None  # the clock counts this down, or else `time_s` up
    cafe: Cafe | None = None
