"""Which of a decoder's motions works which function of a prosthesis."""

from collections.abc import Iterable, Mapping
from typing import cast

import msgspec

from avatar.arm.motions import parts_of, same_motion
from avatar.arm.prosthesis.design import Design, Function
from decoders.errors import InputError, suggest, typed
from decoders.phrases import _
from decoders.recording import REST, SWITCH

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
    """A function for each of a decoder's motions.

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
