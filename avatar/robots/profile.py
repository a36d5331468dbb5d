"""Robot profiles: TOML files that give each servo's input and limits, and the link lengths.

`load_profile` reads one into a `Profile`, with a `Servo` for each motor and an optional `Arm` for
the geometry. The drivers, the mapping and the guard take their settings from it.
"""

from collections.abc import Collection
from pathlib import Path
from typing import Annotated, Literal

import msgspec
import tomli_w
from msgspec import Meta, structs

from avatar.arm.joints import NAMES
from avatar.base.settings import find_preset, load_settings
from decoders.errors import suggest

CLOSURE, OPENING, POSITION = "hand_closure", "hand_opening", "hand_position"
PARTS = ("base", "shoulder", "elbow", "wrist")
_HAND_JOINTS = NAMES[NAMES.index("thumb_flexion") :]
_DIGITS = tuple(name for name in _HAND_JOINTS if name.endswith("_flexion"))
# The avatar's joints behind each quantity that a servo can follow.
_INPUTS = {name: (name,) for name in NAMES} | {
    CLOSURE: _DIGITS,
    OPENING: (*_DIGITS, "thumb_opposition"),
    POSITION: tuple(n for n in NAMES if n not in (*_HAND_JOINTS, "forearm_pronation")),
}

Angle = Annotated[float, Meta(ge=-180, le=180)]
Length = Annotated[float, Meta(ge=-2000, le=2000)]


class Servo(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    """One `[[servo]]` table of a profile. docs/robots.md gives each key's meaning."""

    name: Annotated[str, Meta(min_length=1, max_length=40)]
    id: int
    part: Literal["base", "shoulder", "elbow", "wrist"] | None = None
    joint: str | None = None
    sign: Literal[-1, 1] = 1
    reversed: bool = False
    mirrored: bool = False
    scale: Annotated[float, Meta(gt=0, le=10)] = 1.0
    offset_deg: Angle = 0.0
    min_deg: Angle
    max_deg: Angle
    speed_deg_s: Annotated[float, Meta(ge=1, le=360)] = 45.0
    acceleration_deg_s2: Annotated[float, Meta(ge=10, le=3600)] = 240.0
    torque_percent: Annotated[float, Meta(ge=10, le=100)] | None = None
    start_deg: Angle | None = None
    park_deg: Angle | None = None
    centre_us: Annotated[float, Meta(ge=500, le=2500)] = 1500.0
    us_per_deg: Annotated[float, Meta(ge=1, le=30)] = 10.0

    def __post_init__(self) -> None:
        if any(letter < " " for letter in self.name):
            raise ValueError("a servo's name must be one line of plain text")
        if self.joint is not None:
            joint = "_".join(self.joint.lower().replace("-", " ").split())
            if joint not in _INPUTS:
                cure = suggest(joint, _INPUTS).replace("?", "")
                raise ValueError(f"'{self.joint}' is not a joint of the avatar. {cure}")
            structs.force_setattr(self, "joint", joint)
        if self.joint == POSITION and (self.sign, self.scale, self.mirrored) != (1, 1, False):
            raise ValueError(
                f"{self.name} follows {POSITION}, so it takes no sign, scale or mirrored. "
                "If it turns the wrong way, set reversed = true"
            )
        if self.min_deg >= self.max_deg:
            raise ValueError(f"min_deg of {self.name} must be less than its max_deg")
        for key in ("start_deg", "park_deg"):
            angle_deg = getattr(self, key)
            if angle_deg is not None and angle_deg != self.within_range(angle_deg):
                raise ValueError(f"{key} of {self.name} must lie from its min_deg to its max_deg")

    def within_range(self, angle_deg: float) -> float:
        return min(max(angle_deg, self.min_deg), self.max_deg)

    def turned_round(self) -> "Servo":
        """This servo's settings, corrected for its having gone the wrong way."""
        if self.part:
            return structs.replace(self, reversed=not self.reversed)
        return structs.replace(self, sign=-self.sign)

    @property
    def inputs(self) -> tuple[str, ...]:
        """The avatar's joints that move it."""
        return _INPUTS[self.joint] if self.joint else ()

    @property
    def is_gripper(self) -> bool:
        return self.joint in (CLOSURE, OPENING)

    @property
    def grips(self) -> bool:
        """Whether it is a gripper or a finger, and so is meant to press on things."""
        return self.is_gripper or self.joint in _HAND_JOINTS

    @property
    def torque_share(self) -> float:
        """The cap on its torque, 0 to 1. A cap also limits speed, so fast servos get more."""
        usual = max(30 if self.grips else 50, self.speed_deg_s / 3 + (0 if self.grips else 25))
        return min(self.torque_percent or usual, 100) / 100

    @property
    def starts_at_deg(self) -> float:
        return self.within_range(self.offset_deg) if self.start_deg is None else self.start_deg

    @property
    def parks_at_deg(self) -> float:
        return self.starts_at_deg if self.park_deg is None else self.park_deg


class Arm(msgspec.Struct, frozen=True, kw_only=True):
    """The `[arm]` table: each link as (forward, up) in millimetres, with all servos at zero."""

    shoulder_mm: tuple[Length, Length]  # from where the base's axis meets the table
    upper_arm_mm: tuple[Length, Length]
    forearm_mm: tuple[Length, Length]
    hand_mm: tuple[Length, Length]  # from the wrist to the gripper's tip
    thickness_mm: Annotated[float, Meta(ge=0, le=300)] = 50.0
    clearance_mm: Annotated[float, Meta(ge=0, le=500)] = 30.0
    scale: Annotated[float, Meta(gt=0, le=2)] = 0.35
    tilt_scale: Annotated[float, Meta(gt=0, le=1)] = 0.6
    rests_when_parked: bool = False

    def __post_init__(self) -> None:
        for key in ("upper_arm_mm", "forearm_mm", "hand_mm"):
            if abs(complex(*getattr(self, key))) < 10:
                raise ValueError(f"{key} is under 10 mm long. Give it in millimetres")


class Profile(msgspec.Struct, frozen=True, kw_only=True):
    """A robot's configuration: its update rate, servos and optional arm geometry.

    Every key that version 2 added has a default that keeps the meaning of a version 1 file.
    """

    version: Annotated[int, Meta(ge=1)] = 2
    rate_hz: Annotated[float, Meta(ge=5, le=100)] = 50.0
    zero_at_middle: bool = False
    arm: Arm | None = None
    servos: Annotated[list[Servo], Meta(min_length=1, max_length=32)] = msgspec.field(name="servo")

    def __post_init__(self) -> None:
        for key in ("name", "id"):
            values = [getattr(servo, key) for servo in self.servos]
            for value in values:
                if values.count(value) > 1:
                    raise ValueError(f"two servos have the {key} {value}. Give each its own")
        parts = sorted(servo.part for servo in self.servos if servo.part)
        if parts != (sorted(PARTS) if self.arm else []):
            raise ValueError(f"an [arm] table goes with one servo of each part: {', '.join(PARTS)}")
        placed = [servo.part for servo in self.servos if servo.joint == POSITION]
        if placed and (len(placed) != len(PARTS) or None in placed):
            raise ValueError(f"{POSITION} is for all four parts of an [arm], and no other servo")

    @property
    def missing_joints(self) -> tuple[str, ...]:
        """The avatar's joints that move no servo."""
        followed = {name for servo in self.servos for name in servo.inputs}
        return tuple(name for name in NAMES if name not in followed)

    def corrected(self, wrong: Collection[Servo]) -> "Profile":
        """This profile, with those servos turned round that went the wrong way."""
        servos = [servo.turned_round() if servo in wrong else servo for servo in self.servos]
        return structs.replace(self, servos=servos)

    def as_toml(self) -> str:
        """The text of a file that reads back as this profile."""
        table = msgspec.to_builtins(self)
        return tomli_w.dumps({key: value for key, value in table.items() if value is not None})


def load_profile(name_or_file: str | Path) -> Profile:
    """Read a shipped profile, one in the data folder, or a file."""
    return load_settings(find_preset("robots", name_or_file), Profile)
