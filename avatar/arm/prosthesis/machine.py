"""How a prosthesis answers decisions: speed follows effort, and its gears lock at rest."""

from dataclasses import dataclass

from avatar.arm.grasp import hand_angles
from avatar.arm.joints import NAMES, REST_POSE, Pose, on_grid
from avatar.arm.motions import parts_of
from avatar.arm.prosthesis.controls import PAIRS
from avatar.arm.prosthesis.design import GRIPS, Design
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
    """A deterministic state machine. It reads no clock but the steps that it is given.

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
        self._running_s: dict[str, float] = {}  # how long each function has been driven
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
        efforts = self._efforts(decision)
        switching = efforts.pop(SWITCH, None) is not None
        if switching and not self._switching:
            self._switch(holding=width_mm > 0 and self.force_n > 0)
        self._switching = switching
        if self.opening_mm > width_mm:
            self.force_n = 0.0  # whatever the fingers pressed on has gone
        self.motor, self.straining = 0.0, False
        self._spin(efforts, step_s)
        for function, effort in efforts.items():
            self._drive(function, effort, step_s, width_mm)
        self._idle_s = 0.0 if efforts or switching else self._idle_s + step_s
        if 0 < self.design.return_s <= self._idle_s:
            self.mode = self.grip

    def stop(self) -> None:
        """Let the motors stand, as in a pause. Every joint and the grip force stay."""
        self._running_s, self.motor, self.straining = {}, 0.0, False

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

    def _efforts(self, decision: Decision) -> dict[str, float]:
        """The effort, 0 to 1, behind each function that this decision works."""
        asked = dict(decision.parts) or dict.fromkeys(parts_of(decision.motion), decision.effort)
        efforts: dict[str, float] = {}
        driven = set()
        for motion, effort in asked.items():
            function: str = self.design.controls.get(motion, SWITCH if motion == SWITCH else "")
            if self.mode in PAIRS and function in ("close", "open"):
                function = PAIRS[self.mode][function == "open"]
            joint = _DRIVES[function][0] if function in _DRIVES else function
            if (function in _DRIVES or function == SWITCH) and joint not in driven:
                driven.add(joint)  # a motor obeys one motion at a time
                share = min(effort, 1.0) if effort > 0 else 0.0
                efforts[function] = share if self.design.proportional else 1.0
        return efforts

    def _switch(self, holding: bool) -> None:
        modes = self.cycle(holding)
        if len(self.design.modes) > 1:
            self.switches += 1
        self.mode = modes[(modes.index(self.mode) + 1) % len(modes)]
        if self.mode in GRIPS:
            self.grip = self.mode
        self._running_s = {}

    def _spin(self, efforts: dict[str, float], step_s: float) -> None:
        """Driven motors speed up. Others run down twice as fast, so a flicker costs little."""
        most_s = max(self.design.ramp_s, _NEW_GRIP_S)
        before = self._running_s
        self._running_s = {f: s - 2 * step_s for f, s in before.items() if s > 2 * step_s}
        self._running_s |= {f: min(before.get(f, 0.0) + step_s, most_s) for f in efforts}

    def _drive(self, function: str, effort: float, step_s: float, width_mm: float) -> None:
        design, running_s = self.design, self._running_s[function]
        joint, sign = _DRIVES[function]
        driven_s = step_s * (min(running_s / design.ramp_s, 1.0) if design.ramp_s else 1.0)
        if joint == "hand":
            if sign < 0 and running_s >= _NEW_GRIP_S and not (width_mm and self.force_n):
                self._take_grip(function)
            speeds, before = design.hand.speed_mm_s, self.opening_mm
            move = self._open if sign > 0 else self._close
            move(effort, driven_s, width_mm)
            moved = self.opening_mm - before
        else:
            speeds = (design.wrist if joint == "wrist" else design.elbow).speed_deg_s
            low, high = WRIST_DEG if joint == "wrist" else ELBOW_DEG
            before = self.wrist_deg if joint == "wrist" else self.elbow_deg
            after = min(max(before + sign * _between(speeds, effort) * driven_s, low), high)
            if joint == "wrist":
                self.wrist_deg = after
            else:
                self.elbow_deg = after
            moved = after - before
        if moved:
            self.motor = max(self.motor, min(abs(moved) / step_s / speeds[1], 1.0))

    def _take_grip(self, function: str) -> None:
        """Where grips have motions of their own, plain closing is the first grip's."""
        controls = self.design.controls.values()
        if function in GRIPS:
            self.choose(function)
        elif self.grip in controls and SWITCH not in controls:
            self.choose(self.design.grips[0])

    def _open(self, effort: float, driven_s: float, width_mm: float) -> None:
        hand = self.design.hand
        unwinding_s = min(self.force_n / _RELEASE_N_S, driven_s)
        self.force_n = max(self.force_n - _RELEASE_N_S * driven_s, 0.0)
        moved_mm = _between(hand.speed_mm_s, effort) * (driven_s - unwinding_s)
        self.opening_mm = min(self.opening_mm + moved_mm, hand.opening_mm)

    def _close(self, effort: float, driven_s: float, width_mm: float) -> None:
        hand = self.design.hand
        if self.opening_mm > width_mm:
            moved_mm = _between(hand.speed_mm_s, effort) * driven_s
            self.opening_mm = max(self.opening_mm - moved_mm, width_mm)
            self.force_n = hand.force_n[0] if self.opening_mm == width_mm else 0.0
        elif self.force_n < (goal_n := _between(hand.force_n, effort)):
            built_n = self.force_n + hand.squeeze_n_s * effort * driven_s
            self.force_n = min(max(built_n, hand.force_n[0]), goal_n)
            self.straining = True


def _between(ends: tuple[float, float], share: float) -> float:
    return ends[0] + (ends[1] - ends[0]) * share
