"""The things in play: where each is, and what squeezing, falling or tipping has done to it."""

from collections.abc import Sequence
from dataclasses import replace
from math import acos, degrees
from typing import Any

import numpy as np

from avatar.arm.kinematics import Point
from avatar.tasks.tabletop.objects import KINDS, Kind
from avatar.tasks.tabletop.physics import Physics
from avatar.tasks.tabletop.world import UPRIGHT, Layout, Quaternion, SceneObject

TIP_DEG = 50.0  # a drink runs out beyond this tilt
SAFE_FALL_M = 0.04
_REACH_M = 0.03  # the fingers still get a thing this far beyond where the hand can go
_MOVED = np.array([2e-4] * 3 + [4e-3] * 4)  # less than this does not show
_FALLING_M_S = -0.08


def tilt_deg(thing: SceneObject) -> float:
    """How far a thing leans from upright."""
    _w, x, _y, z = thing.turn
    return degrees(acos(min(max(1 - 2 * (x * x + z * z), -1), 1)))


class Table:
    """A stock of things, of which those in `things` are in play.

    Attributes:
        fragile: The width of each thing's safe forces, as a share of the usual; 0 is sturdy.
    """

    def __init__(self, layout: Layout, stock: Sequence[str]) -> None:
        self.layout, self.kinds = layout, [KINDS[name] for name in stock]
        self.physics = Physics(layout, self.kinds)
        self.things: dict[int, SceneObject] = {}
        self.fragile, self.clock_s = 1.0, 0.0
        self._shown = self.physics.poses.copy()
        self._fell_from: dict[int, float] = {}
        self._last_force_n = 0.0
        self._held: tuple[int, ...] = ()

    def add(
        self, kind: str, at: Point, turn: Quaternion = UPRIGHT, fill: float = 0.0
    ) -> SceneObject:
        """Bring the first spare thing of a kind into play, with its middle at a point."""
        spare = (n for n, one in enumerate(self.kinds) if one.name == kind and n not in self.things)
        number = next(spare)
        self.physics.place(number, at, turn)
        self._shown[number] = self.physics.poses[number]
        self.things[number] = SceneObject(number, kind, at, turn, self.clock_s, fill=fill)
        return self.things[number]

    def has_spare(self, kind: str) -> bool:
        """Whether one of a kind is out of play."""
        return any(one.name == kind and n not in self.things for n, one in enumerate(self.kinds))

    def remove(self, number: int) -> None:
        """Take a thing out of play."""
        self.physics.remove(number)
        self._fell_from.pop(number, None)
        del self.things[number]

    def change(self, number: int, **fields: Any) -> None:
        """Set some of a thing's fields."""
        self.things[number] = replace(self.things[number], changed_s=self.clock_s, **fields)

    def harm_n(self, kind: Kind) -> float:
        """The grip that harms a kind of thing now; 0 if none does."""
        eased_n = kind.slip_n + self.fragile * (kind.harm_n - kind.slip_n)
        return eased_n if self.fragile and kind.harm_n else 0.0

    def at_rest(self, thing: SceneObject) -> bool:
        """Whether it is out of the hand, and has lain still for a moment."""
        return not thing.held and self.clock_s - thing.changed_s > 0.15

    def out_of_reach(self, thing: SceneObject) -> bool:
        """Whether it is out of the hand, and beyond where the fingers can get it."""
        (x, _y, z), (left, right), (near, far) = thing.at, self.layout.xs, self.layout.zs
        return not thing.held and max(left - x, x - right, near - z, z - far) > _REACH_M

    def watch(self, clock_s: float) -> None:
        """Take up what the last step of the physics did."""
        self.clock_s, physics = clock_s, self.physics
        moved = (np.abs(physics.poses - self._shown) > _MOVED).any(axis=1).nonzero()[0].tolist()
        # A force must last two steps, since the first touch of a moving finger is a knock.
        force_n, self._last_force_n = min(physics.force_n, self._last_force_n), physics.force_n
        for number in sorted({*moved, *physics.held, *self._held, *self._fell_from}):
            if number in self.things:
                self._update(self.things[number], force_n, number in moved)
        self._held, self._shown[moved] = physics.held, physics.poses[moved]

    def _update(self, old: SceneObject, force_n: float, moved: bool) -> None:
        number, kind, physics = old.number, self.kinds[old.number], self.physics
        x, y, z, *turn = physics.poses[number].round(4).tolist()
        held, fall_m = number in physics.held, 0.0
        if not held and physics.speeds[number, 1] < _FALLING_M_S:
            self._fell_from.setdefault(number, old.at[1])
        else:
            fall_m = self._fell_from.pop(number, y) - y
        new = (
            replace(old, at=(x, y, z), turn=tuple(turn), held=held)
            if moved or held != old.held
            else old
        )
        if held and 0 < self.harm_n(kind) < force_n:
            harm = kind.harm
        elif fall_m > SAFE_FALL_M and kind.harm == "broken":
            harm = "broken"
        else:
            spills = old.fill and kind.name in ("cup", "glass", "jug") and tilt_deg(new) > TIP_DEG
            harm = "spilled" if spills and not (held and kind.name == "jug") else ""
        self.things[number] = replace(
            new,
            harm=old.harm or harm,
            landings=old.landings + (fall_m > 0.008),
            changed_s=self.clock_s if moved or held != old.held else old.changed_s,
        )
