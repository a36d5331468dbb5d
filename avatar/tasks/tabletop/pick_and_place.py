"""Picking an object up and placing it, with its cues. The avatar carries the hand.

shape ─▶ reach ─▶ grip ─▶ carry ─▶ (pour ─▶ carry) ─▶ lower ─▶ release ─▶ leave
"""

import math

from avatar.arm.joints import Pose
from avatar.arm.kinematics import Point
from avatar.arm.motions import Repertoire, canonical_name
from avatar.arm.prosthesis import GRIPS, OWN, PAIRS, Design, Prosthesis, motion_for
from avatar.tasks.site_training import gesture_hint
from avatar.tasks.tabletop import world
from avatar.tasks.tabletop.carrier import (
    NOTHING,
    ErrandResult,
    Load,
    Need,
    PickAndPlace,
    WornProsthesis,
    fewest_switches,
    first_of,
    joint_needs,
    takes_switch,
)
from decoders.decision import Decision
from decoders.decoder import Controls
from decoders.phrases import _, named
from decoders.recording import SWITCH

SHAPE_S, REACH_S, CARRY_S, LOWER_S, LEAVE_S, MISHAP_S = 0.7, 0.5, 1.1, 0.3, 0.3, 1.2
CLEARANCE_MM = 4.0  # the avatar reaches in once the hand is this much wider than the thing
NARROW_S = 3.0  # the avatar waits this long for a hand that is only too wide
JOINT_WAIT_S = 8.0  # more time to get ready, for each joint or grip that has to change
POUR_DEG = 75.0
_MEETS_S = 0.25  # into the reach, the fingers pass the thing
_RELAXED_S = 0.15  # the avatar lifts a safely held thing once the hand has stood this long,
_SQUEEZED_S, _HESITATED_S = 1.0, 2.5  # or after this long anyway; and a loose one after this
_SPARE_DEG = 10.0  # a joint that fitted may stray this much further without harm
_TWIST_DEG = 40.0  # an open hand around a thing knocks it over once it strays this much further
_NEAR_M = 0.035  # a thing that is let go this near its goal has arrived


class Handling:
    """The handling of one thing, stage by stage. Each stage has a method of its name.

    Call `step` until `over`. `result.outcome` is known a little earlier, as the hand leaves.
    """

    def __init__(self, job: PickAndPlace, wearer: WornProsthesis, clock_s: float) -> None:
        self.job, self.wearer, self.device = job, wearer, wearer.device
        self.load, self.result = Load(job, wearer.design), ErrandResult()
        self.began_s = self.clock_s = clock_s
        self.over = False
        self.stage = self.mishap = ""  # the mishap is that of this try
        self._stage_s = self._touch_s = self._still_s = self._wait_s = self._wide_s = 0.0
        self._around = self._at_goal = self._elbow_fitted = False
        wearer.kind = job.thing.kind
        self._start()

    def step(self, decision: Decision, step_s: float) -> Pose:
        """Take one decision, and give the arm's pose."""
        device, result, switches = self.device, self.result, self.device.switches
        self.clock_s += step_s
        self._stage_s += step_s
        device.step(decision, step_s, self.load.width_mm if self._around else 0.0)
        result.switches += device.switches - switches
        self._still_s = 0.0 if device.motor or device.straining else self._still_s + step_s
        if self._around and self.stage != "leave":
            result.peak_force_n = max(result.peak_force_n, device.force_n)
            if self.load.press(device.force_n):
                self.load.fall(self.wearer.reach.point, self.clock_s, broken=True)
                self._fail("broken")
        getattr(self, f"_{self.stage}")(step_s)
        fits = self.stage == "reach" and self._elbow_fitted and not self._wrist_need(_SPARE_DEG)
        leaves = self.stage == "leave" and self._around
        docked = fits or leaves or self.stage in ("grip", "lower", "release")
        # Fingers that will pass the thing take its shape on the way in.
        around = self._around or (fits and device.opening_mm >= self.load.width_mm)
        return self.wearer.move(step_s, self.turn_deg, docked, around)

    def end(self, outcome: str) -> None:
        """Give this thing up. If it is in the hand, it falls."""
        if self.load.thing.state == "held":
            self.load.fall(self.wearer.reach.point, self.clock_s)
        self._around = False
        self._finish(outcome, MISHAP_S)

    @property
    def turn_deg(self) -> float:
        """The wrist turn that is needed now."""
        if self.stage == "pour" and self.load.to_pour:
            return POUR_DEG
        return self.job.turn_deg(self._at_goal)

    @property
    def need(self) -> Need:
        """What the person should do now."""
        gap_mm, loose = self.device.opening_mm - self.load.width_mm, self.loose
        if self.stage == "shape":
            return first_of(self._unready(), self.wearer)
        if self.stage == "grip" and (strayed := self._wrist_need(0.0)):
            return strayed
        if self.stage == "grip" or (
            self.load.thing.state == "held" and loose and self.stage == "carry"
        ):
            return Need("close", gap_mm, self.job.grip or "") if loose else NOTHING
        if self.stage in ("carry", "pour"):
            return first_of(joint_needs(self.wearer, self.turn_deg), self.wearer)
        return Need("let go", 2 - gap_mm) if self.stage == "release" else NOTHING

    @property
    def loose(self) -> bool:
        """Whether the grip is too weak to carry the thing."""
        return self.device.force_n < self.load.material.slip_n or not self._around

    @property
    def waited(self) -> float:
        """How much of the time to get the hand ready has gone, 0 to 1."""
        return max(self._stage_s - SHAPE_S, 0.0) / self._wait_s if self.stage == "shape" else 0.0

    def _start(self) -> None:
        self._around = self._at_goal = False
        self.mishap = ""
        self._enter("shape", self.job.clear_of(False), SHAPE_S, self.job.over_m / 2)
        joints = joint_needs(self.wearer, self.turn_deg)
        self.result.fewest_switches += fewest_switches(self.wearer, joints, self.job.grip)
        regrip = self.job.grip not in (None, self.device.grip)
        self._wait_s = self.job.wait_s + JOINT_WAIT_S * (len(joints) + regrip)

    def _enter(self, stage: str, to: Point | None = None, s: float = 0, over_m: float = 0) -> None:
        self.stage, self._stage_s, self._touch_s = stage, 0.0, 0.0
        if to:
            self.wearer.go(to, s, over_m)

    def _misfits(self, clearance_mm: float, spare_deg: float) -> list[Need]:
        gap_mm, grip = self.load.width_mm + clearance_mm - self.device.opening_mm, self.job.grip
        needs = [Need("open", gap_mm)] if gap_mm > 0 else []
        needs += joint_needs(self.wearer, self.turn_deg, spare_deg)
        return needs + ([Need(grip, 0.0, grip)] if grip and grip != self.device.grip else [])

    def _wrist_need(self, spare_deg: float) -> Need | None:
        needs = joint_needs(self.wearer, self.turn_deg, spare_deg)
        return next((need for need in needs if need.name == "wrist"), None)

    def _unready(self) -> list[Need]:
        """What must change before the arm reaches. Too wide a hand counts for `NARROW_S`."""
        spare_mm, gap_mm = self.job.spare_mm, self.device.opening_mm - self.load.width_mm
        wide = 0 < spare_mm < gap_mm and self._wide_s < NARROW_S
        return [Need("narrow", gap_mm - spare_mm / 2)] * wide + self._misfits(CLEARANCE_MM, 0.0)

    def _shape(self, step_s: float) -> None:
        needs = self._unready()
        if self.wearer.reach.arrived and [need.name for need in needs] == ["narrow"]:
            self._wide_s += step_s
        ready = self._still_s > 0 and not needs
        if self.wearer.reach.arrived and (ready or self.waited >= 1):
            self._elbow_fitted = all(n.name != "elbow" for n in self._misfits(0.0, 0.0))
            self._enter("reach", self.load.thing.at, REACH_S)

    def _reach(self, step_s: float) -> None:
        if self._stage_s >= _MEETS_S and not self._around:
            self.result.opening_mm = self.device.opening_mm
            misfits = [need for need in self._misfits(0.0, _SPARE_DEG) if need.name != "elbow"]
            if misfits or not self._elbow_fitted:
                self._knock()
                return
            self._around = True
        if self.wearer.reach.arrived:
            self._enter("grip")

    def _grip(self, step_s: float) -> None:
        device, result = self.device, self.result
        result.opening_mm = max(result.opening_mm or 0.0, device.opening_mm)
        self._touch_s = self._touch_s + step_s if device.force_n else 0.0
        firm = not self.loose and (self._still_s >= _RELAXED_S or self._touch_s >= _SQUEEZED_S)
        if self._wrist_need(_TWIST_DEG):
            self._knock()
        elif firm or self._touch_s >= _HESITATED_S:
            result.grasped_s = self.clock_s - self.began_s
            thing = self.load.thing
            self.load.put("held", thing.at, self.clock_s, None, thing.turn_deg)
            self._lift()

    def _lift(self) -> None:
        job, self._at_goal, pours = self.job, True, self.load.to_pour
        over = job.clear_of(True) if job.goal_turn_deg else world.above(job.goal, 0.025)
        self._enter("carry", world.POUR_FROM if pours else over, CARRY_S, job.over_m)
        joints = joint_needs(self.wearer, POUR_DEG if pours else self.turn_deg)
        if pours or not job.cup:  # the switch back from pouring is counted with the switch to it
            self.result.fewest_switches += fewest_switches(self.wearer, joints, None)

    def _carry(self, step_s: float) -> None:
        if self._holds(step_s) and self.wearer.reach.arrived:
            if self.load.to_pour:
                self._enter("pour")
            elif not joint_needs(self.wearer, self.turn_deg) and self._still_s > 0:
                self._enter("lower", self.job.goal, LOWER_S)

    def _pour(self, step_s: float) -> None:
        upright = abs(self.device.wrist_deg) <= world.TURN_TOLERANCE_DEG
        if self._holds(step_s) and upright and not self.load.to_pour:
            self._lift()

    def _lower(self, step_s: float) -> None:
        if self._holds(step_s) and self.wearer.reach.arrived:
            self._enter("release")

    def _release(self, step_s: float) -> None:
        if self.device.opening_mm >= self.load.width_mm + 2:
            self._arrive(None)

    def _leave(self, step_s: float) -> None:
        if self.wearer.reach.arrived and not self.result.outcome:
            first = self.job.thing
            self.load.put("standing", first.at, self.clock_s, self.load.thing.at, first.turn_deg)
            self._start()
        else:
            self.over = self.wearer.reach.arrived

    def _holds(self, step_s: float) -> bool:
        """Carries the thing for one step. False once it has left the hand."""
        job, load, device, point = self.job, self.load, self.device, self.wearer.reach.point
        if load.carry(device.force_n, device.wrist_deg, self.stage == "pour", step_s):
            return True
        near = self.stage == "lower" or (math.dist(point, job.goal) <= _NEAR_M and not load.to_pour)
        if near and not joint_needs(self.wearer, self.turn_deg, _SPARE_DEG):
            self._arrive(point)
        else:
            self.result.drops += 1
            load.fall(point, self.clock_s)
            self._fail("dropped")
        return False

    def _knock(self) -> None:
        self.result.knocks += 1
        self.load.fall(self.load.thing.at, self.clock_s)
        self._fail("knocked")

    def _arrive(self, came_from: Point | None) -> None:
        self.load.put("placed", self.job.goal, self.clock_s, came_from, self.job.goal_turn_deg)
        self._around = came_from is None
        self._finish(self.load.harm or "completed", LEAVE_S)

    def _fail(self, mishap: str) -> None:
        self.mishap, self._around = mishap, False
        self._finish("" if self.job.again else mishap, MISHAP_S)

    def _finish(self, outcome: str, seconds: float) -> None:
        self.result.outcome = outcome
        point = self.wearer.reach.point
        placed = self.load.thing.state == "placed" and self._around
        aside = world.above(point, 0.04) if self._at_goal else self.job.clear_of(False)
        self._enter("leave", self.job.clear_of(True) if placed else aside, seconds)


MODES = {
    "power": _("Power grip"),
    "pinch": _("Pinch"),
    "chuck": _("Three fingers"),
    "side": _("Key grip"),
    "wrist": _("Wrist"),
    "elbow": _("Elbow"),
}
FUNCTIONS = MODES | {
    "close": _("Close the hand"),
    "open": _("Open the hand"),
    "palm down": _("Turn the palm down"),
    "palm up": _("Turn the palm up"),
    "bend": _("Bend the elbow"),
    "straighten": _("Straighten the elbow"),
    "switch": _("Switch"),
    "nothing": _("Nothing"),
}
_MISHAPS = {
    "knocked": (_("Knocked over"), _("Get the hand ready before the arm reaches")),
    "dropped": (_("Dropped"), _("Grip firmly enough, then relax: the hand holds on")),
    "broken": (_("Broken"), _("Close slowly, and relax as the fingers touch")),
    "dented": (_("Dented"), _("Close slowly, and relax as the fingers touch")),
    "spilled": (_("Spilled"), _("Hold it gently, and keep it level")),
    "timeout": (_("Time for the next one"), ""),
    "skipped": (_("Skipped"), ""),
}


def mode_name(design: Design, mode: str) -> str:
    """A joint or grip as the screen names it. A hand's only grip is just the hand."""
    return _("Hand") if design.grips == (mode,) else MODES[mode]


def words(
    handling: Handling, need: Need, controls: Controls | None, motions: Repertoire
) -> tuple[str, str]:
    """The large cue and the hint under it."""
    stage, device, outcome = handling.stage, handling.device, handling.result.outcome
    if stage == "leave":
        return _MISHAPS.get(outcome or handling.mishap, (_("Well done"), ""))
    if takes_switch(need, handling.wearer):
        mode = mode_name(device.design, need.mode) if need.mode else _("Hand")
        motion = motions[motion_for(device.design, SWITCH) or SWITCH]
        how = gesture_hint(controls) if controls else named(motion.hint or motion.name)
        return _("Switch to: {mode}", mode=mode), how
    if not need.name:
        if stage == "pour":
            return _("Pour"), _("Fill the cup, but not to the brim")
        if stage in ("shape", "reach"):
            return _("Relax"), _("The hand stays as it is")
        if handling.load.harm:
            return _MISHAPS[handling.load.harm]
        return _("Relax"), _("The hand holds on by itself")
    function = {"let go": "open", "narrow": "close"}.get(need.name, need.name)
    if need.name in PAIRS:
        function = PAIRS[need.name][need.gap < 0]
    return _cue(handling, need, function), _how(device, function, controls, motions)


def _cue(handling: Handling, need: Need, function: str) -> str:
    if handling.stage == "pour" and need.name == "wrist":
        return _("Tip the jug") if need.gap > 0 else _("Turn the jug back")
    if need.name == "wrist" and not handling.turn_deg:
        return _("Turn the thumb up")
    if need.name == "narrow":
        return _("Not so wide")
    if need.name == "close" and handling.device.force_n:
        return _("A little tighter")
    if need.name == "close" and handling.load.material.harm_n:
        return _("Close gently")
    return _("Let go") if need.name == "let go" else FUNCTIONS[function]


def _how(device: Prosthesis, function: str, controls: Controls | None, motions: Repertoire) -> str:
    """Names the person's own muscle or motion, where it is not simply the device's."""
    if device.mode in PAIRS and function in PAIRS[device.mode]:
        function = ("close", "open")[PAIRS[device.mode].index(function)]
    motion = motion_for(device.design, function) or motion_for(device.design, "close") or ""
    if not controls:
        plain = OWN.get(canonical_name(motion)) == function and device.mode not in PAIRS
        return "" if plain and function not in GRIPS else named(motions[motion].hint or motion)
    closing = motion == controls.motions[0]
    if closes_itself(controls):
        return _("Relax, and it moves by itself") if closing else _("Tense your muscle")
    if len(controls.sites) == 1:
        return _("Tense your muscle. If it goes the wrong way, relax and tense again")
    return _("Tense your closing muscle") if closing else _("Tense your opening muscle")


def closes_itself(controls: Controls | None) -> bool:
    """Whether one muscle opens the hand, and it closes whenever that relaxes."""
    return controls is not None and len(controls.sites) == 1 and controls.one_site == "closes"
