"""A prosthesis as its TOML file describes it: joints, grips, speeds and forces."""

from pathlib import Path
from typing import Annotated, Literal

import msgspec
from msgspec import Meta

from avatar.storage.settings import find_preset, load_settings, presets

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
