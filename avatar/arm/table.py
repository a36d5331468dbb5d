"""The table: its height, its fixtures and the places on it that a right hand can reach.

The shoulder has no inward turn, so every place lies in front of it or further out.
"""

from math import atan2, cos, degrees, radians, sin

from avatar.arm.kinematics import Point
from avatar.arm.things import KINDS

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
