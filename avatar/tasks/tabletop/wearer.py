"""The arm at the table: a `Prosthesis` that works the physical hand, and the pose that shows it."""

from collections.abc import Collection
from math import radians, sin, sqrt

import msgspec
import numpy as np

from avatar.arm import grasps
from avatar.arm.inverse_kinematics import arm_angles
from avatar.arm.joints import Pose, on_grid
from avatar.arm.kinematics import BONE, Point, bone_frames, frame
from avatar.arm.prosthesis import GRIPS, PAIRS, Design, Prosthesis, reaches
from avatar.arm.trajectory import Follower
from avatar.tasks.tabletop.objects import Kind
from avatar.tasks.tabletop.physics import FINGERTIP_M, GRIP_N_MM, Physics
from avatar.tasks.tabletop.world import TABLE_Y, Layout
from decoders.decision import Decision
from decoders.recording import SWITCH

SKILLS = ("wrist", "elbow", "grips")
_TURN_DEG_S = 200.0  # of a wrist that the avatar turns
_ELBOW_DEG = (60.0, 90.0)  # a powered elbow has the hand on the table, and clear of everything
_SIDEWAYS_M = 0.05  # a hand on its side is this much deeper
_PRESS_M = 0.006  # the path sinks no further below a hand that has met something


def skills_of(design: Design) -> set[str]:
    """Those of `SKILLS` that a fitted device has and its wearer's motions can work."""
    grips = any(reaches(design, grip) for grip in design.grips[1:])
    return {joint for joint in PAIRS if reaches(design, joint)} | ({"grips"} if grips else set())


def lowest_y(turn_deg: float) -> float:
    """How low the point between the fingertips goes before the hand meets the table."""
    return TABLE_Y + FINGERTIP_M + 0.001 + _SIDEWAYS_M * sin(radians(min(90 - turn_deg, 90)))


def travel_s(distance_m: float) -> float:
    """How long the arm takes over a distance. Its hardest acceleration is the same for all."""
    return max(1.15 * sqrt(abs(distance_m)), 0.2)


class Wearer:
    """The person works the prosthesis. The avatar takes over each skill that is not in `skills`."""

    def __init__(self, design: Design, layout: Layout, physics: Physics, at: Point) -> None:
        self.design, self.device = design, Prosthesis(design, 10.0)
        self.shape = grasps.CHUCK
        self._layout, self._physics = layout, physics
        self._path = [Follower(value) for value in at]
        self._motor_mm, self._closing = self.device.opening_mm, False
        self.device.wrist_deg = 90.0
        physics.start(at, layout.heading_deg(at), 0.0, self._motor_mm)
        self.allow(())

    def allow(self, skills: Collection[str], taken: Collection[str] = ()) -> None:
        """Leave these skills to the person, as far as the device and the decoder have them.

        The motions in `taken` steer the arm, and so work nothing on the prosthesis.
        """
        controls = {m: f for m, f in self.design.controls.items() if m not in taken}
        design = msgspec.structs.replace(self.design, controls=controls)
        self.skills = skills_of(design) & set(skills)
        grips = design.grips if "grips" in self.skills else design.grips[:1]
        modes = tuple(m for m in design.modes if m in grips or m in self.skills)
        idle = {f for joint, pair in PAIRS.items() if joint not in modes for f in pair}
        controls = {
            motion: "close" if function in GRIPS and len(grips) == 1 else function
            for motion, function in controls.items()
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

    def step(
        self, decision: Decision, step_s: float, aim: Point, turn_deg: float, kind: Kind
    ) -> None:
        """Drive the prosthesis by a decision, and move the arm toward `aim`.

        Where the avatar works the wrist it heads for `turn_deg`, and its grip suits `kind`.
        """
        device, physics = self.device, self._physics
        stall_n = self._drive(decision, step_s)
        if "wrist" not in self.skills:
            most_deg = _TURN_DEG_S * step_s * (0.4 if physics.held else 1)
            device.wrist_deg += min(max(turn_deg - device.wrist_deg, -most_deg), most_deg)
        if not physics.held:
            self.shape = GRIPS[device.grip] if "grips" in self.skills else kind.grip
            physics.use_ring_finger(self.shape == grasps.POWER)
        target = self._follow(aim, step_s)
        angles_deg = self._layout.heading_deg(target), 90 - device.wrist_deg
        physics.step(step_s, target, angles_deg, self._motor_mm, stall_n)
        if stall_n:  # a motor that stalled did not get as far as it was sent
            self._motor_mm = max(self._motor_mm, physics.opening_mm - stall_n / GRIP_N_MM)

    def pose(self) -> Pose:
        """The arm whose fingertips lie where the physical ones do."""
        physics = self._physics
        heading_deg, roll_deg = physics.angles_deg
        shape = grasps.FINE if self.shape == grasps.SIDE else self.shape
        between = frame(physics.hand, y=heading_deg) @ frame(z=roll_deg)
        wrist = grasps.wrist_frame(shape, round(physics.opening_mm))
        hand, fingers = between @ wrist, grasps.hand_angles(shape, physics.opening_mm)
        for _try in range(4):
            wanted = np.array(arm_angles(hand.tolist()) + fingers)
            pose = on_grid(wanted)
            if np.abs(pose - wanted).max() < 1:
                break
            # A joint is at its limit: keep the turn that the hand can make, and move the arm.
            hand = bone_frames(pose)[BONE["hand"]]
            hand[:3, 3] += between[:3, 3] - (hand @ np.linalg.inv(wrist))[:3, 3]
        return pose

    def _drive(self, decision: Decision, step_s: float) -> float | None:
        """Turn the motor. Gives the force at which it stalls, if it is closing."""
        device, physics, width_mm = self.device, self._physics, 0.0
        touch_n = self.design.hand.force_n[0]
        touching = bool(physics.held) or physics.force_n > touch_n / 2
        if touching and self._closing:  # the motor runs on until it meets its least force
            self._motor_mm = min(self._motor_mm, physics.opening_mm - touch_n / GRIP_N_MM)
            self._closing = physics.force_n < 0.9 * touch_n
        if touching and physics.opening_mm > self._motor_mm:
            device.opening_mm = width_mm = physics.opening_mm
            device.force_n = GRIP_N_MM * (width_mm - self._motor_mm)
        else:
            device.opening_mm, device.force_n = max(self._motor_mm, 0.0), 0.0
        before_mm = device.opening_mm - device.force_n / GRIP_N_MM
        device.step(decision, step_s, width_mm)
        turned_mm = device.opening_mm - device.force_n / GRIP_N_MM - before_mm
        if turned_mm:
            self._closing = turned_mm < 0
            self._motor_mm = before_mm + turned_mm
        return max(device.force_n, touch_n) if turned_mm < 0 else None

    def _follow(self, aim: Point, step_s: float) -> Point:
        device, (x, y, z) = self.device, self._layout.within(aim)
        if "elbow" in self.skills:
            low, high = _ELBOW_DEG
            device.elbow_deg = min(max(device.elbow_deg, low), high)
            y = TABLE_Y + self._layout.hover_m * (device.elbow_deg - low) / (high - low)
        across, up, ahead = self._path
        # Friction bears a sideways pull more easily than a lift, so those moves can be quicker.
        level_s = 0.75 * travel_s(sqrt((x - across.value) ** 2 + (z - ahead.value) ** 2))
        y = max(y, lowest_y(device.wrist_deg))
        up.follow(y, travel_s(y - up.value), step_s)
        if up.speed <= 0:
            up.value = max(up.value, self._physics.hand[1] - _PRESS_M + up.speed * 0.06)
        return across.follow(x, level_s, step_s), up.value, ahead.follow(z, level_s, step_s)
