"""One thing from its place to its goal. The avatar moves on whenever the person's hand is ready.

shape ─▶ reach ─▶ grip ─▶ carry ─▶ (pour ─▶ carry) ─▶ lower ─▶ release ─▶ leave
"""

import math
from dataclasses import replace
from typing import Any

from avatar.arm import contact, table
from avatar.arm.joints import Pose
from avatar.arm.kinematics import Point
from avatar.arm.things import KINDS
from avatar.tasks.table.job import Job, Result
from avatar.tasks.table.needs import NOTHING, Need, fewest_switches, first_of, joint_needs
from avatar.tasks.table.wearer import Wearer
from decoders.decision import Decision

SHAPE_S, REACH_S, CARRY_S, LOWER_S, LEAVE_S, MISHAP_S = 0.7, 0.5, 1.1, 0.3, 0.3, 1.2
CLEARANCE_MM = 4.0  # the avatar reaches in once the hand is this much wider than the thing
JOINT_WAIT_S = 8.0  # more time to get ready, for each joint or grip that has to change
POUR_DEG, FULL = 75.0, 0.7
_MEETS_S = 0.25  # into the reach, the fingers pass the thing
_RELAXED_S = 0.15  # the avatar lifts a safely held thing once the hand has stood this long,
_SQUEEZED_S, _HESITATED_S = 1.0, 2.5  # or after this long anyway; and a loose one after this
_SPARE_DEG = 10.0  # a joint that fitted may stray this much further without harm
_NEAR_M = 0.035


class Handling:
    """Call `step` until `over`. `result.outcome` is known a little earlier, as the hand leaves."""

    def __init__(self, job: Job, wearer: Wearer, clock_s: float) -> None:
        self.job, self.wearer, self.device = job, wearer, wearer.device
        self.thing, self.cup, self.result = job.thing, job.cup, Result()
        self.width_mm = min(KINDS[job.thing.kind].width_mm, wearer.design.hand.opening_mm - 10)
        # A weak or narrow hand of the user's own design can still hold everything.
        slip_n = min(job.material.slip_n, 0.8 * wearer.design.hand.force_n[1])
        self.material = replace(job.material, slip_n=slip_n)
        self.began_s = self.clock_s = clock_s
        self.over = self.spilling = False
        self.mishap = ""  # the latest, until the next try
        self._stage_s = self._touch_s = self._still_s = self._slid = 0.0
        self._around = self._at_goal = self._filled = False
        self._wait_s = 0.0
        self.stage = ""
        wearer.kind = job.thing.kind
        self._start()

    def step(self, decision: Decision, step_s: float) -> Pose:
        """Take one decision, and give the arm's pose."""
        device, result, switches = self.device, self.result, self.device.switches
        self.clock_s += step_s
        self._stage_s += step_s
        device.step(decision, step_s, self.width_mm if self._around else 0.0)
        result.switches += device.switches - switches
        self._still_s = 0.0 if device.motor or device.straining else self._still_s + step_s
        if self._around and self.stage != "leave":
            self._press()
        getattr(self, f"_{self.stage}")(step_s)
        docked = self.stage in ("grip", "lower", "release") or (
            self.stage == "reach" and not joint_needs(self.wearer, self.turn_deg, _SPARE_DEG)
        )
        return self.wearer.move(step_s, self.turn_deg, docked, self._around)

    def end(self, outcome: str) -> None:
        """Give this thing up. If it is in the hand, it falls."""
        if self.thing.state == "held":
            self._put("fallen", table.below(self.wearer.reach.point), self.wearer.reach.point)
        self._around = False
        self._finish(outcome, MISHAP_S)

    @property
    def turn_deg(self) -> float:
        """The wrist turn that is needed now."""
        if self.stage == "pour" and not self._filled:
            return POUR_DEG
        return self.job.turn_deg(self._at_goal)

    @property
    def need(self) -> Need:
        """What the person should do now."""
        gap_mm, loose = self.device.opening_mm - self.width_mm, self.loose
        if self.stage == "shape":
            return first_of(self._misfits(CLEARANCE_MM, 0.0), self.wearer)
        if self.stage == "grip" or (self.thing.state == "held" and loose and self.stage == "carry"):
            return Need("close", gap_mm, self.job.grip or "") if loose else NOTHING
        if self.stage in ("carry", "pour"):
            return first_of(joint_needs(self.wearer, self.turn_deg), self.wearer)
        return Need("let go", 2 - gap_mm) if self.stage == "release" else NOTHING

    @property
    def loose(self) -> bool:
        """Whether the grip is too weak to carry the thing."""
        return self.device.force_n < self.material.slip_n or not self._around

    @property
    def waited(self) -> float:
        """How much of the time to get the hand ready has gone, 0 to 1."""
        return max(self._stage_s - SHAPE_S, 0.0) / self._wait_s if self.stage == "shape" else 0.0

    def _start(self) -> None:
        self._around = self._at_goal = False
        self.mishap, self._slid = "", 0.0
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
        gap_mm, grip = self.width_mm + clearance_mm - self.device.opening_mm, self.job.grip
        needs = [Need("open", gap_mm)] if gap_mm > 0 else []
        needs += joint_needs(self.wearer, self.turn_deg, spare_deg)
        return needs + ([Need(grip, 0.0, grip)] if grip and grip != self.device.grip else [])

    def _shape(self, step_s: float) -> None:
        ready = self._still_s > 0 and not self._misfits(CLEARANCE_MM, 0.0)
        if self.wearer.reach.arrived and (ready or self.waited >= 1):
            self._elbow_fitted = all(n.name != "elbow" for n in self._misfits(0.0, 0.0))
            self._enter("reach", self.thing.at, REACH_S)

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
        if any(n.name == "wrist" for n in joint_needs(self.wearer, self.turn_deg, 3 * _SPARE_DEG)):
            self._knock()
        elif firm or self._touch_s >= _HESITATED_S:
            result.grasped_s = self.clock_s - self.began_s
            self.thing = replace(self.thing, state="held", changed_s=self.clock_s, came_from=None)
            self._lift()

    def _lift(self) -> None:
        job, self._at_goal = self.job, True
        over = job.clear_of(True) if job.goal_turn_deg else table.above(job.goal, 0.025)
        pours = self.cup is not None and not self._filled
        self._enter("carry", table.POUR_FROM if pours else over, CARRY_S, job.over_m)
        if not self._filled:
            joints = joint_needs(self.wearer, POUR_DEG if pours else self.turn_deg)
            self.result.fewest_switches += fewest_switches(self.wearer, joints, None)

    def _carry(self, step_s: float) -> None:
        if self._holds(step_s) and self.wearer.reach.arrived:
            if self.cup and not self._filled:
                self._enter("pour")
            elif not joint_needs(self.wearer, self.turn_deg) and self._still_s > 0:
                self._enter("lower", self.job.goal, LOWER_S)

    def _pour(self, step_s: float) -> None:
        if not (self._holds(step_s) and self.cup):
            return
        flow = contact.poured(self.device.wrist_deg, step_s)
        fill = self.cup.fill + flow
        self.cup = replace(self.cup, fill=min(fill, 1.0), spilled=self.cup.spilled or fill > 1)
        self.thing = replace(self.thing, fill=max(self.thing.fill - flow / 3, 0.1))
        self._filled = fill >= FULL
        if fill > 1:
            self._harm("spilled")
        if self._filled and abs(self.device.wrist_deg) <= contact.TURN_TOLERANCE_DEG:
            self._lift()

    def _lower(self, step_s: float) -> None:
        if self._holds(step_s) and self.wearer.reach.arrived:
            self._enter("release")

    def _release(self, step_s: float) -> None:
        if self.device.opening_mm >= self.width_mm + 2:
            self._arrive(None)

    def _leave(self, step_s: float) -> None:
        if self.wearer.reach.arrived and not self.result.outcome:
            self.thing = replace(self.job.thing, changed_s=self.clock_s, came_from=self.thing.at)
            self._start()
        else:
            self.over = self.wearer.reach.arrived

    def _press(self) -> None:
        force_n, harm = self.device.force_n, self.material.harm
        self.result.peak_force_n = max(self.result.peak_force_n, force_n)
        if self.material.crushed_by(force_n) and not self.thing.dented:
            self._harm(harm)
            if harm == "broken":
                point = self.wearer.reach.point
                self._put("broken", table.below(point), point)
                self._fail("broken")
            else:
                fill = self.thing.fill / 2
                self.thing = replace(self.thing, dented=True, fill=fill, spilled=fill > 0)

    def _holds(self, step_s: float) -> bool:
        """Carries the thing for one step. False once it has fallen."""
        point, tilt_deg = self.wearer.reach.point, self.device.wrist_deg
        into_cup = self.stage == "pour" and tilt_deg > 0
        self.spilling = self.thing.fill > 0 and abs(tilt_deg) > contact.TIP_DEG and not into_cup
        if self.spilling:
            fill = max(self.thing.fill - contact.poured(abs(tilt_deg), step_s), 0.0)
            self.thing = replace(self.thing, fill=fill, spilled=True)
            self._harm("spilled")
        self._slid = contact.slid(self._slid, self.device.force_n, self.material, step_s)
        if self._slid < 1:
            return True
        job, height_m = self.job, point[1] - table.TABLE_Y
        breaks = self.material.breaks_in_fall(height_m)
        set_down = self.stage == "lower" or math.dist(point, job.goal) <= _NEAR_M
        beyond = job.partition and point[0] > table.PARTITION_X + 0.05 and not breaks
        if beyond or (set_down and not joint_needs(self.wearer, self.turn_deg, _SPARE_DEG)):
            self._arrive(point)
        else:
            self.result.drops += 1
            self._put("broken" if breaks else "fallen", table.below(point), point)
            self._fail("dropped")
        return False

    def _knock(self) -> None:
        self.result.knocks += 1
        self._put("fallen", table.below(self.thing.at), self.thing.at)
        self._fail("knocked")

    def _harm(self, harm: str) -> None:
        self.result.harm, self.mishap = self.result.harm or harm, harm

    def _put(self, state: Any, at: Point, came_from: Point | None) -> None:
        thing = replace(self.thing, state=state, at=at, came_from=came_from, changed_s=self.clock_s)
        lost = state != "placed" and thing.fill > 0
        self.thing = replace(thing, fill=0.0, spilled=True) if lost else thing

    def _arrive(self, came_from: Point | None) -> None:
        self._put("placed", self.job.goal, came_from)
        self.thing = replace(self.thing, turn_deg=self.job.goal_turn_deg)
        self._around = came_from is None
        self._finish(self.result.harm or "completed", LEAVE_S)

    def _fail(self, mishap: str) -> None:
        self.mishap, self._around = mishap, False
        self._finish("" if self.job.again else mishap, MISHAP_S)

    def _finish(self, outcome: str, seconds: float) -> None:
        self.result.outcome, self.spilling = outcome, False
        point = self.wearer.reach.point
        placed = self.thing.state == "placed" and self._around
        aside = table.above(point, 0.04) if self._at_goal else self.job.clear_of(False)
        self._enter("leave", self.job.clear_of(True) if placed else aside, seconds)
