"""Simulated myoelectric prosthesis: its design, control mapping, motors and grip force.

`load_prosthesis` reads a `Design` from a TOML preset, and `fitted` assigns each of a decoder's
motions a function such as "close" or "palm up". The practice and tabletop tasks then step a
`Prosthesis` with each decision, and read its `pose` and `state`.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Literal, cast

import msgspec
from msgspec import Meta

from avatar.arm.grasps import hand_angles
from avatar.arm.joints import NAMES, REST_POSE, Pose, on_grid
from avatar.arm.motions import parts_of, same_motion
from avatar.arm.steering import Drive, VelocityRamp, between
from avatar.base.settings import find_preset, load_settings, presets
from decoders.decision import Decision
from decoders.errors import InputError, suggest, typed
from decoders.phrases import _
from decoders.recording import REST, SWITCH

# Each grip, with the motion that has its shape.
GRIPS = {"power": "hand close", "pinch": "pinch grip", "chuck": "chuck grip", "side": "side grip"}
Mode = Literal["power", "pinch", "chuck", "side", "wrist", "elbow"]
Function = Literal[
    "close", "open", "palm down", "palm up", "bend", "straighten",
    "power", "pinch", "chuck", "side", "switch", "nothing",
]  # fmt: skip
Speed = Annotated[float, Meta(ge=1, le=1000)]
Force = Annotated[float, Meta(ge=1, le=300)]


def _rising(key: str, pair: tuple[float, float]) -> None:
    if pair[0] > pair[1]:
        raise ValueError(f"{key} must give the smaller value first")


class Hand(msgspec.Struct, frozen=True):
    """The hand of a prosthesis.

    Speeds and forces run from the first value, at the least effort, to the second.
    """

    opening_mm: Annotated[float, Meta(ge=40, le=110)] = 100.0
    speed_mm_s: tuple[Speed, Speed] = (15.0, 150.0)
    force_n: tuple[Force, Force] = (10.0, 100.0)  # at first touch, and the most
    squeeze_n_s: Speed = 70.0  # how fast the force builds at full effort

    def __post_init__(self) -> None:
        _rising("speed_mm_s", self.speed_mm_s)
        _rising("force_n", self.force_n)


class Motor(msgspec.Struct, frozen=True):
    """A powered wrist or elbow."""

    speed_deg_s: tuple[Speed, Speed] = (15.0, 100.0)

    def __post_init__(self) -> None:
        _rising("speed_deg_s", self.speed_deg_s)


class Design(msgspec.Struct, frozen=True):
    """Everything that decides how a prosthesis behaves. A session stores it whole."""

    version: int = 1
    name: str = ""
    title: str = ""
    about: str = ""
    modes: tuple[Mode, ...] = ("power",)  # grips and joints, in the order of switching
    proportional: bool = True  # false: full speed at any effort, and force grows with time
    ramp_s: Annotated[float, Meta(ge=0, le=2)] = 0.15  # for a motor to get up to speed
    return_s: Annotated[float, Meta(ge=0, le=600)] = 5.0  # idle, then back to the hand; 0 never
    hand: Hand = Hand()
    wrist: Motor = Motor()
    elbow: Motor = Motor()
    controls: dict[str, Function] = {}  # what each of the decoder's motions does
    switch_opens: bool = False  # set for a decoder that switches by holding the hand open

    def __post_init__(self) -> None:
        if not self.grips:
            raise ValueError(f"modes needs at least one grip: {', '.join(GRIPS)}")
        if len(set(self.modes)) < len(self.modes):
            raise ValueError("modes lists one grip or joint twice; remove the second")

    @property
    def grips(self) -> tuple[str, ...]:
        """The hand's grips. It starts in the first."""
        return tuple(mode for mode in self.modes if mode in GRIPS)


def load_prosthesis(name_or_file: str | Path) -> Design:
    """Read a preset, such as "hand-wrist", or a TOML file of the same form."""
    path = find_preset("prostheses", name_or_file)
    design = load_settings(path, Design)
    name = design.name or path.stem
    return msgspec.structs.replace(design, name=name, title=design.title or name)


def prostheses() -> list[str]:
    """The names of the shipped prostheses, the simplest first, then the user's own."""
    shipped = ["hand", "hand-wrist", "multigrip", "elbow-hand"]
    return list(dict.fromkeys([*shipped, *presets("prostheses")]))


# A joint's two functions. With switching, "close" works the first and "open" the second.
PAIRS = {"wrist": ("palm down", "palm up"), "elbow": ("bend", "straighten")}
# The function that each motion names.
OWN = {
    "hand close": "close",
    "hand open": "open",
    "pronation": "palm down",
    "supination": "palm up",
    "elbow flexion": "bend",
    "elbow extension": "straighten",
    "pinch grip": "pinch",
    "fine grip": "pinch",
    "chuck grip": "chuck",
    "side grip": "side",
    SWITCH: SWITCH,
}
_STAND_INS = (
    ("wrist flexion", "wrist extension"),
    ("radial deviation", "ulnar deviation"),
    ("elbow flexion", "elbow extension"),
    ("pronation", "supination"),
    ("shoulder protraction", "shoulder retraction"),
)


def functions_of(design: Design) -> tuple[str, ...]:
    """All that a motion can be set to do on this prosthesis."""
    joints = [function for mode in design.modes for function in PAIRS.get(mode, ())]
    grips = design.grips if len(design.grips) > 1 else ()
    return ("close", "open", *joints, *grips, *[SWITCH] * (len(design.modes) > 1), "nothing")


def own_motions(design: Design) -> tuple[str, ...]:
    """The motions that this prosthesis can copy: one for each of its functions."""
    functions = [f for f in functions_of(design) if f in OWN.values() and f != SWITCH]
    return tuple(next(name for name, does in OWN.items() if does == f) for f in functions)


def assigned(design: Design, motions: Iterable[str], chosen: Mapping[str, str]) -> dict[str, str]:
    """Map each of a decoder's motions to a function of the prosthesis.

    The user's `chosen` functions come first, then the file's. Other motions do what their names
    say, and functions that are still left go to spare motions: wrist flexion closes, and
    extension opens. Choices for motions or functions that are not there are passed over.
    """
    names = list(dict.fromkeys(p for name in motions for p in parts_of(name) if p != REST))
    controls: dict[str, str] = {}

    def take(table: Mapping[str, str]) -> set[str]:
        for motion, function in table.items():
            if function in functions_of(design) and (name := _among(motion, names)):
                controls.setdefault(name, function)
        return set(controls)

    explicit = take(chosen) | take(design.controls)
    take(OWN)
    _give_spares(design, names, controls, explicit)
    return {name: controls.get(name, "nothing") for name in [*controls, *names]}


def fitted(design: Design, motions: Iterable[str], chosen: Mapping[str, str] = {}) -> Design:
    """The design with its `controls` set for a decoder, as `assigned` gives them.

    Args:
        motions: What the decoder can decide, with "switch" among them if it can switch.
        chosen: The user's own functions for some of the motions.

    Raises:
        InputError: Nothing would open the hand, or nothing would close it.
    """
    controls = cast(dict[str, Function], assigned(design, motions, chosen))
    design = msgspec.structs.replace(design, controls=controls)
    _check(design)
    return design


def parse_controls(text: str, design: Design, motions: Iterable[str]) -> dict[str, str]:
    """Read "wrist flexion=open,wrist extension=close", refusing what does not fit."""
    names, offered = [name for name in motions if name != REST], functions_of(design)
    chosen = {}
    for item in filter(str.strip, text.split(",")):
        motion, equals, function = (part.strip() for part in item.partition("="))
        if not equals:
            raise InputError(f"'{item}' names no function.", "Write it as wrist flexion=close.")
        if not _among(motion, names):
            raise InputError(f"The decoder has no motion '{motion}'.", suggest(motion, names))
        if function.lower() not in offered:
            cause = f"The prosthesis '{design.name}' has no function '{function}'."
            raise InputError(cause, suggest(function, offered))
        chosen[motion] = function.lower()
    return chosen


def motion_for(design: Design, function: str) -> str | None:
    """The first motion that works a function of a fitted design, if any does."""
    return next((name for name, does in design.controls.items() if does == function), None)


def reaches(design: Design, mode: str) -> bool:
    """Whether the wearer of a fitted design can work a joint or grip, directly or by switching."""
    if mode not in design.modes:
        return False
    # Holding open to leave a joint would undo its move, so that gesture only changes grips.
    switched = motion_for(design, SWITCH) and not (design.switch_opens and mode in PAIRS)
    if mode == design.grips[0] or switched:
        return True
    return all(motion_for(design, function) for function in PAIRS.get(mode, (mode,)))


def _among(motion: str, names: list[str]) -> str | None:
    return next((name for name in names if same_motion(motion, name)), None)


def _give_spares(
    design: Design, names: list[str], controls: dict[str, str], explicit: set[str]
) -> None:
    pairs = [(_among(one, names), _among(other, names)) for one, other in _STAND_INS]
    hand = ("close", "open")
    if not set(hand) <= set(controls.values()):
        # The hand comes first, even if that takes the motions of another joint.
        for side, function in enumerate(hand):
            needed = function not in controls.values()
            others = [pair[side] for pair in pairs] + names if needed else [pairs[0][side]]
            free = [n for n in others if n and n not in explicit and controls.get(n) not in hand]
            free = sorted((n for n in free if n != SWITCH), key=lambda name: name in controls)
            if free:
                controls[free[0]] = function
    for mode in design.modes:
        if mode in PAIRS and not set(PAIRS[mode]) & set(controls.values()):
            for one, other in pairs:
                if one and other and not {one, other} & controls.keys():
                    controls[one], controls[other] = PAIRS[mode]
                    break
    for grip in design.grips[1:]:
        spare = [name for name in names if name not in controls and name != SWITCH]
        if spare and grip not in controls.values():
            controls[spare[0]] = grip


def _check(design: Design) -> None:
    cures = (
        _("Calibrate a motion for opening and one for closing, or change what each motion does."),
        typed('Set them with --controls "wrist flexion=close,wrist extension=open".', "prosthesis"),
    )
    if not motion_for(design, "open"):
        raise InputError(_("No motion opens the hand."), *cures, kind="controls")
    if not motion_for(design, "close"):
        raise InputError(_("No motion closes the hand."), *cures, kind="controls")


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
        """Advance the motors and the grip force by one decision.

        Args:
            decision: The decoder's output for this step.
            step_s: The step's length in seconds.
            width_mm: The width of the object between the fingers; 0 if there is none.
        """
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
