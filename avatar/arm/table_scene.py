"""What a table-top task shows at one moment. Tasks put a `TableScene` in `View.scene`."""

from dataclasses import dataclass
from typing import Literal

from avatar.arm.kinematics import Point
from avatar.arm.things import POWER

State = Literal["standing", "held", "placed", "fallen", "broken"]
# What stars unlock in the cafe, in a good order to earn it.
DECOR = ("plant", "lamps", "menu", "cake", "bunting", "flowers", "cat", "gold tray")


@dataclass(frozen=True)
class Thing:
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
    things: tuple[Thing, ...] = ()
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
