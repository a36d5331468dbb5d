"""The things that can be picked up: their shapes, their sizes and how a hand meets them.

In its own frame a thing stands upright with y up and z pointing away from the person.
"""

from dataclasses import dataclass
from math import cos, pi, sin

Outline = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class ThingKind:
    """One kind of thing. It is round if it has an `outline`, and else fills `box_mm`."""

    name: str
    width_mm: float  # the hand's opening when the fingers touch it
    turn_deg: float  # the wrist turn that fits it: 0 has the thumb on top, 90 the palm down
    grip: str  # the grip that suits it best; every grip can hold it
    outline: Outline = ()  # (radius, height) in mm, from the bottom up
    box_mm: tuple[float, float, float] = (0, 0, 0)
    raised_mm: float = 0.0  # from its place up to its underside: flat things wait on a stand
    lean_deg: float = 0.0  # how far its far end dips, as a pin's does toward its rod

    @property
    def height_mm(self) -> float:
        return self.outline[-1][1] if self.outline else self.box_mm[1]

    @property
    def middle_m(self) -> float:
        """The height of its middle above its place. It turns about that point."""
        return (self.raised_mm + self.height_mm / 2) / 1000


def _oval(width_mm: float, height_mm: float, taper: float = 0.0) -> Outline:
    angles = [pi * n / 12 for n in range(13)]
    return tuple(
        (width_mm / 2 * sin(a) * (1 + taper * cos(a)), height_mm / 2 * (1 - cos(a))) for a in angles
    )


POWER, CHUCK, PINCH, FINE, SIDE = GRIPS = (
    *("hand close", "chuck grip", "pinch grip", "fine grip", "side grip"),
)
_CAN = ((26, 0), (32, 7), (32, 104), (27, 113), (27, 116))
_BOTTLE = ((22, 0), (25, 4), (25, 102), (22, 118), (12, 140), (11, 160))
_JUG = ((33, 0), (37, 6), (37, 40), (33, 80), (30, 104), (33, 126))
KINDS = {
    kind.name: kind
    for kind in (
        ThingKind("block", 25, 90, CHUCK, box_mm=(25, 25, 25)),
        ThingKind("sugar", 18, 90, PINCH, box_mm=(18, 18, 18)),
        ThingKind("egg", 44, 90, CHUCK, _oval(44, 58, 0.13)),
        ThingKind("orange", 68, 90, POWER, _oval(68, 64)),
        # A pin's box is the part that is squeezed, and its place is the middle of that.
        ThingKind("pin", 22, 90, CHUCK, box_mm=(13, 22, 30), raised_mm=-11, lean_deg=52),
        ThingKind("cup", 62, 0, POWER, ((25, 0), (36, 104))),
        ThingKind("glass", 52, 0, POWER, ((24, 0), (28, 108))),
        ThingKind("can", 64, 0, POWER, _CAN),
        ThingKind("bottle", 50, 0, POWER, _BOTTLE),
        ThingKind("jug", 70, 0, POWER, _JUG),
        ThingKind("key", 4, 0, SIDE, box_mm=(28, 4, 28), raised_mm=98),
        ThingKind("coin", 4, 0, PINCH, box_mm=(30, 30, 4), raised_mm=80),
        ThingKind("pen", 11, 0, CHUCK, ((1, 0), (5.5, 16), (5.5, 140)), raised_mm=12),
    )
}
