"""The avatar that wears the prosthesis and carries it, the object in its hand, and its errand."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import msgspec

from avatar.arm.grasps import KINDS
from avatar.arm.joints import Pose
from avatar.arm.kinematics import Point
from avatar.arm.prosthesis import ELBOW_DEG, GRIPS, PAIRS, Design, Prosthesis, reaches
from avatar.tasks.tabletop import world
from avatar.tasks.tabletop.reaching import Reach
from avatar.tasks.tabletop.world import TURN_TOLERANCE_DEG, Material, SceneObject, State
from decoders.recording import SWITCH


@dataclass(frozen=True)
class PickAndPlace:
    """A thing, where it has to go, and the rules for it."""

    thing: SceneObject
    goal: Point
    material: Material
    goal_turn_deg: float = 0.0  # as `SceneObject.turn_deg`
    over_m: float = 0.06  # how high it is carried
    wait_s: float = 5.0  # the avatar waits this long for the hand to fit, then reaches anyway
    spare_mm: float = 0.0  # it waits a little for a hand that is more than this too wide; 0 never
    grip: str | None = None  # the only grip that will do
    cup: SceneObject | None = None  # to pour into on the way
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
        return world.before(place, self.thing.kind)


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


FULL = 0.7  # a cup is served from this level
_CUPS_A_JUG = 3


class Load:
    """The thing in hand, with any cup that it pours into.

    `thing` and `cup` are frozen values, replaced at each change. `harm` is the first done.
    """

    def __init__(self, job: PickAndPlace, design: Design) -> None:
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
        flow = world.poured(abs(tilt_deg), step_s) if self.thing.fill else 0.0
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
        self._slid = world.slid(self._slid, force_n, self.material, step_s)
        return self._slid < 1

    def fall(self, point: Point, clock_s: float, broken: bool = False) -> None:
        """It drops from this point onto the table, and loses its drink."""
        spilled = self.thing.spilled or self.thing.fill > 0
        self.thing = replace(self.thing, fill=0.0, spilled=spilled)
        broken = broken or self.material.breaks_in_fall(point[1] - world.TABLE_Y)
        state: State = "broken" if broken else "fallen"
        self.put(state, world.below(point), clock_s, point, self.thing.turn_deg)

    def put(
        self, state: State, at: Point, clock_s: float, came_from: Point | None, turn_deg: float
    ) -> None:
        """Change its state and place."""
        moved = replace(self.thing, at=at, came_from=came_from, turn_deg=turn_deg)
        self.thing = replace(moved, state=state, changed_s=clock_s)
        self.spilling, self._slid = False, 0.0


SKILLS = ("wrist", "elbow", "grips")
_TURN_DEG_S = 160.0  # where the avatar turns the wrist
_LEAN_S = 0.1


def skills_of(design: Design) -> set[str]:
    """Those of `SKILLS` that a fitted device has and its wearer's motions can work."""
    grips = any(reaches(design, grip) for grip in design.grips[1:])
    return {joint for joint in PAIRS if reaches(design, joint)} | ({"grips"} if grips else set())


class WornProsthesis:
    """A `Prosthesis` on the arm that carries it.

    The avatar takes over each of `SKILLS` that is not in `skills`. At a thing it also makes up
    the last degrees of the person's wrist and elbow, as a wearer's shoulder and trunk would.
    """

    def __init__(self, design: Design) -> None:
        self.design, self.device, self.reach = design, Prosthesis(design, 10.0), Reach()
        self.kind = "block"
        self.things: Collection[SceneObject] = ()  # to keep clear of
        self.elbow_needed_deg = self.device.elbow_deg
        self._lean_deg = 0.0
        self.allow(SKILLS)

    def allow(self, skills: Collection[str]) -> None:
        """Leave these skills to the person, as far as the device and the decoder have them."""
        design = self.design
        self.skills = skills_of(design) & set(skills)
        grips = design.grips if "grips" in self.skills else design.grips[:1]
        modes = tuple(m for m in design.modes if m in grips or m in self.skills)
        idle = {f for joint, pair in PAIRS.items() if joint not in modes for f in pair}
        controls = {
            motion: "close" if function in GRIPS and len(grips) == 1 else function
            for motion, function in design.controls.items()
            if function not in idle
        }
        self.device.design = msgspec.structs.replace(design, modes=modes, controls=controls)
        if self.device.mode not in modes or self.device.grip not in modes:
            self.device.choose(grips[0])

    @property
    def switches(self) -> bool:
        """Whether the person changes joint or grip by switching."""
        design = self.device.design
        return len(design.modes) > 1 and SWITCH in design.controls.values()

    @property
    def shape(self) -> str:
        """The motion whose shape the hand has: the person's grip, or else the thing's own."""
        return GRIPS[self.device.grip] if "grips" in self.skills else KINDS[self.kind].grip

    def grip_for(self, kind: str) -> str | None:
        """The person's grip that suits a thing, if they have one."""
        best = {"hand close": ("power",), "side grip": ("side", "pinch", "chuck")}
        best |= {"chuck grip": ("chuck", "pinch", "power")}
        suited = best.get(KINDS[kind].grip, ("pinch", "chuck", "side"))
        own = (grip for grip in suited if reaches(self.device.design, grip))
        return next(own, None) if "grips" in self.skills else None

    def go(self, place: Point, seconds: float, over_m: float = 0.0) -> None:
        """Carry the hand to a place."""
        self.reach.go(place, self.kind, seconds, over_m)
        if "elbow" in self.skills:
            low, high = ELBOW_DEG
            self.elbow_needed_deg = min(max(self.reach.elbow_needed_deg, low), high)

    def move(self, step_s: float, turn_deg: float, docked: bool, around: bool) -> Pose:
        """The pose one step on.

        Args:
            turn_deg: The wrist turn that is needed now.
            docked: The hand is at a thing or its goal, and the avatar fits it exactly.
            around: The thing is between the fingers.
        """
        device, settle = self.device, min(step_s / _LEAN_S, 1.0)
        if "wrist" not in self.skills:
            most_deg = _TURN_DEG_S * step_s
            device.wrist_deg += min(max(turn_deg - device.wrist_deg, -most_deg), most_deg)
        self._lean_deg += settle * ((turn_deg - device.wrist_deg) * docked - self._lean_deg)
        own_elbow = "elbow" in self.skills and not docked
        return self.reach.step(
            step_s,
            self.shape,
            device.opening_mm,
            device.wrist_deg + self._lean_deg,
            device.elbow_deg if own_elbow else None,
            around,
            self.things if own_elbow else (),
        )


ELBOW_TOLERANCE_DEG = 10.0


@dataclass(frozen=True)
class Need:
    """One thing that the person has to do with the device.

    `name` and `gap` are as in `TableObservation`. `mode` is the joint or grip that it is done in.
    """

    name: str = ""
    gap: float = 0.0
    mode: str = ""


NOTHING = Need()


def joint_needs(wearer: WornProsthesis, turn_deg: float, spare_deg: float = 0.0) -> list[Need]:
    """The person's joints that are too far from where they should be."""
    device = wearer.device
    gaps = {
        "wrist": (turn_deg - device.wrist_deg, TURN_TOLERANCE_DEG),
        "elbow": (wearer.elbow_needed_deg - device.elbow_deg, ELBOW_TOLERANCE_DEG),
    }
    return [
        Need(joint, gap, joint)
        for joint, (gap, tolerance) in gaps.items()
        if joint in wearer.skills and abs(gap) > tolerance + spare_deg
    ]


def first_of(needs: list[Need], wearer: WornProsthesis) -> Need:
    """The need to meet first. With switching, that is one that takes no switch, if there is any."""
    ready = [need for need in needs if not takes_switch(need, wearer)]
    return next(iter(ready or needs), NOTHING)


def takes_switch(need: Need, wearer: WornProsthesis) -> bool:
    """Whether the controls are on another joint or grip than the need's."""
    device = wearer.device
    if not (wearer.switches and need.name):
        return False
    own = PAIRS.get(need.mode, (need.mode,))
    if device.mode not in PAIRS and set(own) <= set(device.design.controls.values()):
        return False  # it has motions of its own
    return device.mode != need.mode if need.mode else device.mode in PAIRS


def fewest_switches(wearer: WornProsthesis, joints: list[Need], grip: str | None) -> int:
    """The switches that it takes to visit these joints, and then to be in the grip or any grip."""
    if not wearer.switches:
        return 0
    device, left = wearer.device, {need.mode for need in joints}
    modes = device.cycle(holding=device.force_n > 0 and device.opening_mm > 0)
    start = modes.index(device.mode)
    for count in range(2 * len(modes)):
        mode = modes[(start + count) % len(modes)]
        left.discard(mode)
        if not left and mode not in PAIRS and grip in (None, mode):
            return count
    return 0
