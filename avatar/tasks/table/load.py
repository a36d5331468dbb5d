"""The thing in hand, and what happens to it: squeezed, tilted, poured from, let fall."""

from dataclasses import replace

from avatar.arm import contact, table
from avatar.arm.kinematics import Point
from avatar.arm.prosthesis import Design
from avatar.arm.table_scene import State
from avatar.arm.things import KINDS
from avatar.tasks.table.job import Errand

FULL = 0.7  # a cup is served from this level
_CUPS_A_JUG = 3


class Load:
    """The thing in hand, with any cup that it pours into.

    `thing` and `cup` are frozen values, replaced at each change. `harm` is the first done.
    """

    def __init__(self, job: Errand, design: Design) -> None:
        self.thing, self.cup = job.thing, job.cup
        # A weak or narrow hand of the user's own design can still hold everything.
        self.width_mm = min(KINDS[job.thing.kind].width_mm, design.hand.opening_mm - 10)
        slip_n = min(job.material.slip_n, 0.8 * design.hand.force_n[1])
        self.material = replace(job.material, slip_n=slip_n)
        self.harm, self.spilling = "", False
        self._slid = 0.0

    @property
    def to_pour(self) -> bool:
        """Whether there is a cup that still has to be filled."""
        return self.cup is not None and self.cup.fill < FULL

    def press(self, force_n: float) -> bool:
        """Squeeze it. True if that breaks it."""
        if not self.material.crushed_by(force_n) or self.thing.dented:
            return False
        self.harm = self.harm or self.material.harm
        if self.material.harm == "broken":
            return True
        fill = self.thing.fill / 2
        self.thing = replace(self.thing, dented=True, fill=fill, spilled=fill > 0)
        return False

    def carry(self, force_n: float, tilt_deg: float, over_cup: bool, step_s: float) -> bool:
        """Carry it for one step. False once it has slipped from the fingers."""
        flow = contact.poured(abs(tilt_deg), step_s) if self.thing.fill else 0.0
        into_cup = over_cup and tilt_deg > 0
        self.spilling = flow > 0 and not into_cup
        if self.cup and flow and into_cup:
            fill = self.cup.fill + flow
            self.cup = replace(self.cup, fill=min(fill, 1.0), spilled=self.cup.spilled or fill > 1)
        if self.spilling or (self.cup and self.cup.spilled):
            self.harm = self.harm or "spilled"
        if flow:  # a jug never runs dry, so that its cup can always be filled
            fill = self.thing.fill
            left = max(fill - flow / _CUPS_A_JUG, 0.1) if self.cup else max(fill - flow, 0.0)
            self.thing = replace(self.thing, fill=left, spilled=self.thing.spilled or self.spilling)
        self._slid = contact.slid(self._slid, force_n, self.material, step_s)
        return self._slid < 1

    def fall(self, point: Point, clock_s: float, broken: bool = False) -> None:
        """It drops from this point onto the table, and loses its drink."""
        spilled = self.thing.spilled or self.thing.fill > 0
        self.thing = replace(self.thing, fill=0.0, spilled=spilled)
        broken = broken or self.material.breaks_in_fall(point[1] - table.TABLE_Y)
        state: State = "broken" if broken else "fallen"
        self.put(state, table.below(point), clock_s, point, self.thing.turn_deg)

    def put(
        self, state: State, at: Point, clock_s: float, came_from: Point | None, turn_deg: float
    ) -> None:
        """Change its state and place."""
        moved = replace(self.thing, at=at, came_from=came_from, turn_deg=turn_deg)
        self.thing = replace(moved, state=state, changed_s=clock_s)
        self.spilling, self._slid = False, 0.0
