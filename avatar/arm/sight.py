"""What a person sees of a prosthesis at the table. Stand-in subjects play from this alone."""

from collections.abc import Mapping
from dataclasses import dataclass

from avatar.arm.motions import Motion


@dataclass(frozen=True, eq=False)
class Sight:
    """The cue, the gap that it asks to close, and the state of the controls."""

    controls: Mapping[str, tuple[Motion, ...]]  # the motions that work each function
    need: str = ""  # "open", "narrow", "close", "let go", "wrist", "elbow", a grip, or nothing
    gap: float = 0.0  # mm or degrees to go; for a joint, positive is palm down or bent
    switch: bool = False  # the marked joint or grip is not the one that is needed
    on_joint: bool = False  # a switch has put closing and opening onto the wrist or elbow
    force_n: float | None = None  # None without the force bar
    straining: bool = False  # the motor can be heard building force
    slip_n: float = 0.0  # the least force that holds the thing
    fragile: bool = False
    sized: bool = False  # the opening should fit the thing closely
