"""The avatar wearing a prosthesis: the person works the device, and the avatar does the rest."""

from collections.abc import Collection

import msgspec

from avatar.arm.joints import Pose
from avatar.arm.kinematics import Point
from avatar.arm.prosthesis import Design, Prosthesis, reaches
from avatar.arm.prosthesis.controls import PAIRS
from avatar.arm.prosthesis.design import GRIPS
from avatar.arm.prosthesis.machine import ELBOW_DEG
from avatar.arm.reach import Reach
from avatar.arm.table_scene import Thing
from avatar.arm.things import KINDS
from decoders.recording import SWITCH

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
        self.things: Collection[Thing] = ()  # to keep clear of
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
