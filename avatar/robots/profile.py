"""Robot profiles: which avatar joint drives which servo, and within what limits."""

import json
from pathlib import Path
from typing import Annotated, Literal

import msgspec
import numpy as np
from msgspec import Meta

from avatar.arm.joints import NAMES, REST_POSE, Pose
from avatar.storage.settings import find_preset, load_settings
from decoders.errors import suggest

HAND = "hand_closure"
_DIGITS = tuple(f"{digit}_flexion" for digit in ("thumb", "index", "middle", "ring", "little"))

Angle = Annotated[float, Meta(ge=-180, le=180)]


class Servo(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    """Its angle is `offset_deg + sign × scale × (the joint's angle − the joint's rest angle)`."""

    name: Annotated[str, Meta(min_length=1, max_length=40)]
    id: int
    joint: str | None = None
    sign: Literal[-1, 1] = 1
    scale: Annotated[float, Meta(gt=0, le=10)] = 1.0
    offset_deg: Angle = 0.0
    min_deg: Angle
    max_deg: Angle
    speed_deg_s: Annotated[float, Meta(ge=1, le=360)] = 45.0
    acceleration_deg_s2: Annotated[float, Meta(ge=10, le=3600)] = 240.0
    start_deg: Angle | None = None
    park_deg: Angle | None = None
    centre_us: Annotated[float, Meta(ge=500, le=2500)] = 1500.0
    us_per_deg: Annotated[float, Meta(ge=1, le=30)] = 10.0

    def __post_init__(self) -> None:
        if any(letter < " " for letter in self.name):
            raise ValueError("a servo's name must be one line of plain text")
        if self.joint is not None:
            joint = "_".join(self.joint.lower().replace("-", " ").split())
            if joint not in (*NAMES, HAND):
                cure = suggest(joint, (*NAMES, HAND)).replace("?", "")
                raise ValueError(f"'{self.joint}' is not a joint of the avatar. {cure}")
            msgspec.structs.force_setattr(self, "joint", joint)
        if self.min_deg >= self.max_deg:
            raise ValueError(f"min_deg of {self.name} must be less than its max_deg")
        for key in ("start_deg", "park_deg"):
            angle_deg = getattr(self, key)
            if angle_deg is not None and angle_deg != self.within_range(angle_deg):
                raise ValueError(f"{key} of {self.name} must lie from its min_deg to its max_deg")

    def within_range(self, angle_deg: float) -> float:
        return min(max(angle_deg, self.min_deg), self.max_deg)

    @property
    def starts_at_deg(self) -> float:
        return self.within_range(self.offset_deg) if self.start_deg is None else self.start_deg

    @property
    def parks_at_deg(self) -> float:
        return self.starts_at_deg if self.park_deg is None else self.park_deg


class Profile(msgspec.Struct, frozen=True, kw_only=True):
    version: Annotated[int, Meta(ge=1)] = 1
    rate_hz: Annotated[float, Meta(ge=5, le=100)] = 50.0
    servos: Annotated[list[Servo], Meta(min_length=1, max_length=32)] = msgspec.field(name="servo")

    def __post_init__(self) -> None:
        for key in ("name", "id"):
            values = [getattr(servo, key) for servo in self.servos]
            for value in values:
                if values.count(value) > 1:
                    raise ValueError(f"two servos have the {key} {value}. Give each its own")

    @property
    def missing_joints(self) -> tuple[str, ...]:
        followed = {name for servo in self.servos for name in _inputs(servo)}
        return tuple(name for name in NAMES if name not in followed)

    def as_toml(self) -> str:
        lines = [f"version = {self.version}", f"rate_hz = {self.rate_hz}"]
        for servo in self.servos:
            settings = msgspec.to_builtins(servo) | {"sign": servo.sign}
            lines += ["", "[[servo]]"]
            lines += [f"{k} = {json.dumps(v, ensure_ascii=False)}" for k, v in settings.items()]
        return "\n".join(lines) + "\n"


def load_profile(name_or_file: str | Path) -> Profile:
    return load_settings(find_preset("robots", name_or_file), Profile)


def _inputs(servo: Servo) -> tuple[str, ...]:
    if servo.joint is None:
        return ()
    return _DIGITS if servo.joint == HAND else (servo.joint,)


class JointMap:
    """Turns the avatar's pose into one angle a servo."""

    def __init__(self, profile: Profile) -> None:
        self._servos = profile.servos
        self._gains = np.zeros((len(self._servos), len(NAMES)))
        for row, servo in enumerate(self._servos):
            for name in (inputs := _inputs(servo)):
                self._gains[row, NAMES.index(name)] = servo.sign * servo.scale / len(inputs)

    def __call__(self, pose: Pose) -> list[float]:
        turns_deg = (self._gains @ (pose - REST_POSE)).tolist()
        return [
            servo.within_range(servo.offset_deg + turn_deg)
            for servo, turn_deg in zip(self._servos, turns_deg, strict=True)
        ]
