"""How direct control is set up: what a wearer is told, and a prosthetist adjusts."""

from dataclasses import dataclass
from typing import Literal

Gesture = Literal["none", "cocontraction", "double", "hold"]
OneSite = Literal["alternate", "closes"]
CLOSING, OPENING = 0, 1  # the order of `Controls.motions`, of two sites, and of their levels


@dataclass(frozen=True)
class Site:
    """One electrode. Its level is 0 at rest and `gain` at the calibration's maximum.

    Attributes:
        channel: Its index among the signal's channels, from 0.
        gain: What the level is multiplied by.
        on: The level at which the site starts to drive.
        full: The level that gives full speed.
    """

    channel: int
    gain: float
    on: float
    full: float


@dataclass(frozen=True)
class Controls:
    """The rules of a direct decoder, as far as tasks, screens and subjects need them.

    Attributes:
        motions: The names of the decisions that close and that open.
        sites: The closing site and the opening site, or one site for both.
        switch: The gesture that gives the decision `switch`.
        one_site: With one site, whether contractions `alternate` between closing and opening,
            or each opens and the hand then `closes` by itself.
        hold_s: How long the gesture `hold` takes.
    """

    motions: tuple[str, str]
    sites: tuple[Site, ...]
    switch: Gesture = "none"
    one_site: OneSite = "alternate"
    hold_s: float = 1.5
