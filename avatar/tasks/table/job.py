"""One thing to move, and what became of it."""

from dataclasses import dataclass

from avatar.arm import table
from avatar.arm.contact import Material
from avatar.arm.kinematics import Point
from avatar.arm.table_scene import Thing
from avatar.arm.things import KINDS


@dataclass(frozen=True)
class Errand:
    """A thing, where it has to go, and the rules for it."""

    thing: Thing
    goal: Point
    material: Material
    goal_turn_deg: float = 0.0  # as `Thing.turn_deg`
    over_m: float = 0.06  # how high it is carried
    wait_s: float = 5.0  # the avatar waits this long for the hand to fit, then reaches anyway
    spare_mm: float = 0.0  # it waits a little for a hand that is more than this too wide; 0 never
    grip: str | None = None  # the only grip that will do
    cup: Thing | None = None  # to pour into on the way
    again: bool = False  # after a mishap it is put back, and tried again

    def turn_deg(self, at_goal: bool) -> float:
        """The wrist turn that fits the thing where it starts, or at its goal."""
        own_deg = self.goal_turn_deg if at_goal else self.thing.turn_deg
        return KINDS[self.thing.kind].turn_deg + own_deg

    def clear_of(self, at_goal: bool) -> Point:
        """Where the hand waits before it closes in on the start or the goal."""
        place = self.goal if at_goal else self.thing.at
        turned = self.goal_turn_deg if at_goal else self.thing.turn_deg
        if turned:  # a pin on the upright rod is met from the side, to clear those above it
            return (place[0] - 0.06, place[1], place[2] - 0.02)
        return table.before(place, self.thing.kind)


@dataclass
class ErrandResult:
    """What is measured of one thing. `outcome` is empty until it is known."""

    outcome: str = ""
    grasped_s: float | None = None  # from the start of the job
    opening_mm: float | None = None  # the widest on the way in
    peak_force_n: float = 0.0
    drops: int = 0
    knocks: int = 0
    switches: int = 0
    fewest_switches: int = 0

    @property
    def needless_switches(self) -> int:
        """The switches beyond the fewest that would have done."""
        return max(self.switches - self.fewest_switches, 0)
