"""What calibration measures at one site."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Muscle:
    """Amplitudes are in the device's units; the other values are levels or shares.

    Attributes:
        channel: The site's index among the signal's channels.
        rest: The amplitude at rest, which is level 0.
        span: How far the maximum lies above that, which is level 1.
        on: The threshold that training suggests.
        spill: The other site's level as a share of this one's, while this muscle works alone:
            the 90th percentile.
    """

    channel: int
    rest: float
    span: float
    on: float
    spill: float = 0.0
