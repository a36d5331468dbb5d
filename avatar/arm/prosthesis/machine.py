"""A myoelectric prosthesis in motion: its motors, grip force and mode switching."""

from dataclasses import dataclass, replace

from avatar.arm.grasp import hand_angles
from avatar.arm.joints import NAMES, REST_POSE, Pose, on_grid
from avatar.arm.prosthesis.controls import PAIRS
from avatar.arm.prosthesis.design import GRIPS, Design
from avatar.arm.steering import Drive, VelocityRamp, between
from decoders.decision import Decision
from decoders.recording import SWITCH

WRIST_DEG, ELBOW_DEG = (-90.0, 90.0), (0.0, 135.0)
_ELBOW, _WRIST, _FINGERS = map(NAMES.index, ("elbow_flexion", "forearm_pronation", "thumb_flexion"))
_RELEASE_N_S = 400.0  # the grip unwinds this fast before the fingers part
_NEW_GRIP_S = 0.2  # a grip's own motion must last this long, so that a stray one changes nothing
_DRIVES = {"open": ("hand", 1), "close": ("hand", -1)} | dict.fromkeys(GRIPS, ("hand", -1))
_DRIVES |= {pair[side]: (joint, 1 - 2 * side) for joint, pair in PAIRS.items() for side in (0, 1)}


@dataclass(frozen=True)
class ProsthesisState:
    """A prosthesis at one moment, for drawing and for sound."""

    opening_mm: float
    force_n: float
    wrist_deg: float  # positive turns the palm down
    elbow_deg: float
    grip: str
    mode: str  # the grip or joint that closing and opening work now
    modes: tuple[str, ...]  # all that a switch passes through; empty where nothing switches
    switches: int  # so far
    motor: float  # the fastest motor's share of its top speed, 0 to 1
    straining: bool  # the motor is building force


class Prosthesis:
    """A myoelectric prosthesis under velocity control, whose gears lock at rest.

    It reads no clock but the steps that it is given.

    Args:
        design: A design whose `controls` are set, as by `fitted`.

    Example:
        >>> from avatar.arm.prosthesis import fitted, load_prosthesis
        >>> hand = Prosthesis(fitted(load_prosthesis("hand"), ["hand open", "hand close"]))
        >>> hand.step(Decision(0, "hand open", 1.0, effort=1.0), 0.2)
        >>> hand.opening_mm
        70.0
    """

    def __init__(self, design: Design, opening_mm: float = 40.0) -> None:
        self.design = design
        self.opening_mm = min(opening_mm, design.hand.opening_mm)
        self.force_n, self.wrist_deg, self.elbow_deg = 0.0, 0.0, 90.0
        self.grip = self.mode = design.grips[0]
        self.switches = 0
        self.motor, self.straining = 0.0, False
        self._ramp = VelocityRamp(design.ramp_s, design.proportional, _NEW_GRIP_S)
        self._idle_s = 0.0
        self._switching = False

    @property
    def pose(self) -> Pose:
        """The whole arm with an empty hand, and the shoulder at rest."""
        pose = REST_POSE.copy()
        pose[_ELBOW], pose[_WRIST] = self.elbow_deg, self.wrist_deg
        pose[_FINGERS:] = hand_angles(GRIPS[self.grip], self.opening_mm)
        return on_grid(pose)

    def step(self, decision: Decision, step_s: float, width_mm: float = 0.0) -> None:
        """Take one decision. `width_mm` is that of the thing between the fingers, if any."""
        speeds = self._speeds(decision)
        switching = speeds.pop(SWITCH, None) is not None
        if switching and not self._switching:
            self._switch(holding=width_mm > 0 and self.force_n > 0)
        self._switching = switching
        if self.opening_mm > width_mm:
            self.force_n = 0.0  # whatever the fingers pressed on has gone
        self.motor, self.straining = 0.0, False
        for function, drive in self._ramp.step(speeds, step_s).items():
            self._drive(function, drive, step_s, width_mm)
        self._idle_s = 0.0 if speeds or switching else self._idle_s + step_s
        if 0 < self.design.return_s <= self._idle_s:
            self.mode = self.grip

    def stop(self) -> None:
        """Let the motors stand, as in a pause. Every joint and the grip force stay."""
        self._ramp.reset()
        self.motor, self.straining = 0.0, False

    def choose(self, grip: str) -> None:
        """Put the hand into a grip, and the controls onto the hand."""
        self.grip = self.mode = grip

    def cycle(self, holding: bool) -> list[str]:
        """The modes that switches go through. A hand that holds a thing cannot change its grip."""
        return [m for m in self.design.modes if m in PAIRS or m == self.grip or not holding]

    def state(self) -> ProsthesisState:
        """A frozen copy of all that can be seen and heard."""
        switched = self.switches or SWITCH in self.design.controls.values()
        modes = self.design.modes if switched and len(self.design.modes) > 1 else ()
        joints = (self.opening_mm, self.force_n, self.wrist_deg, self.elbow_deg)
        return ProsthesisState(
            *joints, self.grip, self.mode, modes, self.switches, self.motor, self.straining
        )

    def _speeds(self, decision: Decision) -> dict[str, float]:
        """The speed, 0 to 1, of each function that this decision works."""
        asked = {SWITCH: 0.0} if decision.motion == SWITCH else decision.speeds
        speeds: dict[str, float] = {}
        driven = set()
        for motion, speed in asked.items():
            function: str = self.design.controls.get(motion, SWITCH if motion == SWITCH else "")
            if self.mode in PAIRS and function in ("close", "open"):
                function = PAIRS[self.mode][function == "open"]
            joint = _DRIVES[function][0] if function in _DRIVES else function
            if (function in _DRIVES or function == SWITCH) and joint not in driven:
                driven.add(joint)  # a motor obeys one motion at a time
                speeds[function] = speed
        return speeds

    def _switch(self, holding: bool) -> None:
        modes = self.cycle(holding)
        if len(self.design.modes) > 1:
            self.switches += 1
        self.mode = modes[(modes.index(self.mode) + 1) % len(modes)]
        if self.mode in GRIPS:
            self.grip = self.mode
        self._ramp.reset()

    def _drive(self, function: str, drive: Drive, step_s: float, width_mm: float) -> None:
        design, (joint, sign) = self.design, _DRIVES[function]
        if joint == "hand":
            if sign < 0 and drive.running_s >= _NEW_GRIP_S and not (width_mm and self.force_n):
                self._take_grip(function)
            speeds, before = design.hand.speed_mm_s, self.opening_mm
            if sign > 0:
                self._open(drive)
            else:
                self._close(drive, width_mm)
            moved = self.opening_mm - before
        elif joint == "wrist":
            speeds, before = design.wrist.speed_deg_s, self.wrist_deg
            self.wrist_deg = drive.moved(before, sign, speeds, WRIST_DEG)
            moved = self.wrist_deg - before
        else:
            speeds, before = design.elbow.speed_deg_s, self.elbow_deg
            self.elbow_deg = drive.moved(before, sign, speeds, ELBOW_DEG)
            moved = self.elbow_deg - before
        if moved:
            self.motor = max(self.motor, min(abs(moved) / step_s / speeds[1], 1.0))

    def _take_grip(self, function: str) -> None:
        """Where grips have motions of their own, plain closing is the first grip's."""
        controls = self.design.controls.values()
        if function in GRIPS:
            self.choose(function)
        elif self.grip in controls and SWITCH not in controls:
            self.choose(self.design.grips[0])

    def _open(self, drive: Drive) -> None:
        hand = self.design.hand
        unwinding_s = min(self.force_n / _RELEASE_N_S, drive.driven_s)
        self.force_n = max(self.force_n - _RELEASE_N_S * drive.driven_s, 0.0)
        parting = replace(drive, driven_s=drive.driven_s - unwinding_s)
        self.opening_mm = parting.moved(self.opening_mm, 1, hand.speed_mm_s, (0.0, hand.opening_mm))

    def _close(self, drive: Drive, width_mm: float) -> None:
        hand = self.design.hand
        if self.opening_mm > width_mm:
            limits_mm = (width_mm, self.opening_mm)
            self.opening_mm = drive.moved(self.opening_mm, -1, hand.speed_mm_s, limits_mm)
            self.force_n = hand.force_n[0] if self.opening_mm == width_mm else 0.0
        elif self.force_n < (goal_n := between(hand.force_n, drive.speed)):
            built_n = self.force_n + hand.squeeze_n_s * drive.speed * drive.driven_s
            self.force_n = min(max(built_n, hand.force_n[0]), goal_n)
            self.straining = True
