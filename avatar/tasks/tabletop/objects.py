"""The kinds of thing on the table: shape, mass, friction, and the force that harms each.

In its own frame a thing stands upright about its middle, with y up.
"""

from dataclasses import dataclass
from math import cos, pi, sin
from typing import Literal

from avatar.arm.grasps import CHUCK, PINCH, POWER

Outline = tuple[tuple[float, float], ...]
_SPARE = 1.5  # of grip over weight, for a thing to stay in a hand that speeds up


@dataclass(frozen=True)
class Kind:
    """One kind of thing. It collides as its `shape`, and is drawn from any `outline`."""

    name: str
    shape: Literal["box", "cylinder", "ellipsoid"]
    size_mm: tuple[float, float, float]
    mass_kg: float
    friction: float
    grip: str  # the one that suits it best; every grip can hold it
    harm_n: float = 0.0  # a harder grip harms it; 0 where no hand can
    harm: str = ""  # the outcome then: "broken", "dented" or "spilled"
    outline: Outline = ()  # (radius, height) in mm, from the bottom up
    needs_n: float = 0.0  # to open its spring, or to hold it while it is opened

    @property
    def width_mm(self) -> float:
        """The hand's opening when the fingers touch it."""
        return self.size_mm[2]

    @property
    def height_mm(self) -> float:
        return self.size_mm[1]

    @property
    def turn_deg(self) -> float:
        """The wrist turn that fits it: thumb on top for a tall thing, and else palm down."""
        return 0.0 if self.height_mm > 80 else 90.0

    @property
    def slip_n(self) -> float:
        """The grip that carries it safely: its weight, borne by friction on two sides."""
        return max(_SPARE * 9.81 * self.mass_kg / (2 * self.friction), self.needs_n)


def _oval(width_mm: float, height_mm: float, taper: float = 0.0) -> Outline:
    angles = [pi * n / 12 for n in range(13)]
    return tuple(
        (width_mm / 2 * sin(a) * (1 + taper * cos(a)), height_mm / 2 * (1 - cos(a))) for a in angles
    )


_CAN = ((26, 0), (32, 7), (32, 104), (27, 113), (27, 116))
_BOTTLE = ((22, 0), (25, 4), (25, 88), (22, 102), (12, 118), (11, 134))
_JUG = ((33, 0), (37, 6), (37, 40), (33, 80), (30, 104), (33, 126))
_CUP, _GLASS = ((25, 0), (36, 104)), ((24, 0), (28, 108))
_JAR, _TIN = ((28, 0), (31, 5), (31, 84), (28, 96)), ((26, 0), (26, 32))
KINDS = {
    kind.name: kind
    for kind in (
        Kind("block", "box", (25, 25, 25), 0.012, 0.6, CHUCK),
        Kind("sugar", "box", (18, 18, 18), 0.008, 0.7, PINCH, 40, "broken"),
        Kind("egg", "ellipsoid", (44, 58, 44), 0.06, 0.8, CHUCK, 30, "broken", _oval(44, 58, 0.13)),
        Kind("orange", "ellipsoid", (66, 64, 66), 0.16, 0.8, POWER, 65, "dented", _oval(66, 64)),
        Kind("pin", "box", (13, 78, 22), 0.012, 0.9, CHUCK, needs_n=20),
        Kind("tin", "cylinder", (52, 32, 52), 0.08, 0.7, CHUCK, outline=_TIN),
        Kind("cup", "cylinder", (62, 104, 62), 0.22, 0.7, POWER, 40, "spilled", _CUP),
        Kind("glass", "cylinder", (52, 108, 52), 0.4, 0.25, POWER, 70, "broken", _GLASS),
        Kind("can", "cylinder", (64, 116, 64), 0.3, 0.6, POWER, 60, "dented", _CAN),
        Kind("bottle", "cylinder", (50, 134, 50), 0.55, 0.2, POWER, 80, "dented", _BOTTLE),
        Kind("jug", "cylinder", (70, 126, 70), 0.8, 0.25, POWER, outline=_JUG),
        Kind("jar", "cylinder", (62, 96, 62), 0.35, 0.5, POWER, outline=_JAR, needs_n=35),
        Kind("carton", "box", (56, 112, 56), 0.3, 0.6, POWER, 42, "dented", needs_n=18),
    )
}
