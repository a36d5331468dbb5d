"""The table's layouts, and the scene that is drawn from them.

The shoulder has no inward turn, so every place lies in front of it or further out.
"""

from dataclasses import dataclass, field
from math import atan2, degrees
from typing import Literal

from avatar.arm.grasps import POWER
from avatar.arm.kinematics import Point

TABLE_Y = -0.33
Span = tuple[float, float]
Quaternion = tuple[float, float, float, float]
UPRIGHT: Quaternion = (1.0, 0.0, 0.0, 0.0)


def on_table(x: float, z: float, up_m: float = 0.0) -> Point:
    """A point at a height above the table."""
    return (x, TABLE_Y + up_m, z)


def above(place: Point, up_m: float) -> Point:
    """The point this far above a place."""
    return (place[0], place[1] + up_m, place[2])


def below(point: Point) -> Point:
    """The place on the table under a point."""
    return on_table(point[0], point[2])


@dataclass(frozen=True)
class Board:
    """A wall that stands on the table."""

    xs: Span
    zs: Span
    height_m: float


@dataclass(frozen=True)
class Layout:
    """Where the hand can go in one setting, and the walls there."""

    xs: Span
    zs: Span
    hover_m: float  # the height at which the hand clears everything
    boards: tuple[Board, ...] = ()

    @property
    def upright(self) -> bool:
        """Whether all the work lies in one upright plane, so that a pointer sets the height."""
        return self.zs[0] == self.zs[1]

    def within(self, point: Point) -> Point:
        """The nearest point that the hand can go to."""
        spans = (self.xs, (TABLE_Y, TABLE_Y + self.hover_m), self.zs)
        x, y, z = (min(max(v, low), high) for v, (low, high) in zip(point, spans, strict=True))
        return x, y, z

    def heading_deg(self, point: Point) -> float:
        """Which way the hand faces at a point, so that the wrist can stay nearly straight."""
        return 0.0 if self.upright else 0.75 * degrees(atan2(point[0] + 0.17, point[2] + 0.25))


# Box and Blocks: from the outer compartment, over the partition, to the inner one.
BOX_X, BOX_Z, PARTITION_X, PARTITION_M = (-0.575, -0.135), (0.295, 0.555), -0.335, 0.08
_WALL_M, _THICK_M = 0.02, 0.01
PARTITION = Board((PARTITION_X - 0.004, PARTITION_X + 0.004), BOX_Z, PARTITION_M)
WALLS = (
    *(Board(BOX_X, (z, z + _THICK_M), _WALL_M) for z in (BOX_Z[0] - _THICK_M, BOX_Z[1])),
    *(
        Board((x, x + _THICK_M), (BOX_Z[0] - _THICK_M, BOX_Z[1] + _THICK_M), _WALL_M)
        for x in (BOX_X[0] - _THICK_M, BOX_X[1])
    ),
)

# Clothespins: a level rod and an upright one, each from end to end.
RODS_Z = 0.4
LEVEL_ROD = (on_table(-0.46, RODS_Z, 0.04), on_table(-0.31, RODS_Z, 0.04))
UPRIGHT_ROD = (on_table(-0.15, RODS_Z, 0.1), on_table(-0.15, RODS_Z, 0.28))
PIN_JAWS_M = 0.028  # from a pin's middle to its rod

# The café: things come onto the mats, and each waiting guest has a tray.
MATS = tuple(on_table(x, z) for x in (-0.355, -0.48) for z in (0.32, 0.45))
TRAYS, TRAY_M = (on_table(-0.195, 0.485), on_table(-0.195, 0.34)), 0.068

Setting = Literal["box", "rods", "cafe", "free"]  # "free" shows the arm without a table
LAYOUTS = {
    "box": Layout((-0.56, -0.16), (0.31, 0.54), 0.125, (PARTITION, *WALLS)),
    "rods": Layout((-0.47, -0.18), (RODS_Z, RODS_Z), 0.28),
    "cafe": Layout((-0.51, -0.17), (0.29, 0.51), 0.21),
}

# What stars unlock in the café, in a good order to earn it.
ORNAMENTS = ("plant", "lamps", "menu", "cake", "bunting", "flowers", "cat", "gold tray")


@dataclass(frozen=True)
class SceneObject:
    """One thing on the table or in the hand."""

    number: int  # also picks a block's or pin's colour
    kind: str
    at: Point  # its middle
    turn: Quaternion = UPRIGHT
    changed_s: float = -9.0  # when it last moved, on the scene's clock
    held: bool = False
    harm: str = ""  # "broken", "dented" or "spilled"
    fill: float = 0.0  # 0 to 1: how full a cup, glass or jug is, or how open a pin, jar or carton
    landings: int = 0  # each new one is heard


@dataclass(frozen=True)
class Order:
    """What the guest at one tray has asked for."""

    tray: int
    guest: int  # picks the guest's looks
    kinds: tuple[str, ...]
    results: tuple[bool | None, ...]  # for each thing, whether it arrived whole; None if not yet
    patience: float | None = None  # 1 down to 0, where time counts


@dataclass(frozen=True)
class Cafe:
    """The café's orders, score and rewards."""

    level: int = 1
    levels: int = 16
    skill: str = ""  # what this level brings in, as a phrase
    orders: tuple[Order, ...] = ()
    stars: int = 0  # earned in this session
    last_stars: int = 0  # 0 to 3, for the order that ended at `last_s`
    last_s: float = -9.0
    total_stars: int = 0  # this session's included
    unlocked: tuple[str, ...] = ()  # names from ORNAMENTS
    new_unlocks: tuple[str, ...] = ()  # those earned in this session
    next_unlock: tuple[str, int] | None = None  # its name, and the total of stars that earns it
    week_stars: int = 0
    week_goal: int = 0
    praise: tuple[str, ...] = ()  # for the closing card: up to three phrases on what went well


@dataclass(frozen=True)
class TableScene:
    """The table, the state of the prosthesis and the score."""

    setting: Setting
    time_s: float = 0.0  # stands still in a pause
    things: dict[str, SceneObject] = field(default_factory=dict)  # by name, so each is stored alone
    hand: Point | None = None  # between the fingertips
    goal: Point | None = None  # a place that is marked, as a cue
    grip: str = POWER
    opening_mm: float = 0.0
    force_n: float = 0.0
    most_force_n: float = 100.0
    safe_force_n: tuple[float, float] | None = None  # it slips below, and is harmed above
    force_bar: bool = True
    modes: tuple[str, ...] = ()  # the joints or grips that a switch goes through
    mode: str = ""
    switches: int = 0  # each new one is heard
    motor: float = 0.0  # the speed of the fastest motor, 0 to 1
    straining: bool = False  # the motor is building force, and its pitch drops
    turn_needed_deg: float | None = None  # how far the wrist has yet to turn; + is palm down
    stream: tuple[Point, Point] | None = None  # from where to where the jug pours
    score: int = 0  # things that arrived whole
    left_s: float | None = None  # the clock counts this down, or else `time_s` up
    cafe: Cafe | None = None
