"""The path of one flight in the tracking game."""

from dataclasses import dataclass

import numpy as np

RUN_UP_S, CLIMB_S, CRUISE_S, LANDING_S = 1.5, 1.0, 2.0, 1.0
STARS_A_CRUISE = 5


@dataclass(frozen=True)
class Flight:
    """A path: on the ground, then a climb or a fall to each height in turn, and a landing."""

    site: int
    heights: tuple[float, ...]
    margin: float  # at the ground; it widens with height, as the EMG's flicker does

    @property
    def length_s(self) -> float:
        """From the start of the run-up to the landing."""
        return RUN_UP_S + len(self.heights) * (CLIMB_S + CRUISE_S) + LANDING_S

    def corners(self) -> tuple[list[float], list[float]]:
        """The times and heights between which the path is straight."""
        times_s, heights = [0.0, RUN_UP_S], [0.0, 0.0]
        for height in self.heights:
            times_s += [times_s[-1] + CLIMB_S, times_s[-1] + CLIMB_S + CRUISE_S]
            heights += [height, height]
        return [*times_s, self.length_s], [*heights, 0.0]

    def height_at(self, time_s: float) -> float:
        """The level that the path asks for."""
        return float(np.interp(time_s, *self.corners()))

    def margin_at(self, height: float) -> float:
        """How far above or below a star the balloon may pass."""
        return self.margin * (1 + height)

    def stars(self) -> list[tuple[float, float]]:
        """The time and height of each. They lie on the level stretches."""
        starts_s, gap_s = self.corners()[0][2::2], CRUISE_S / STARS_A_CRUISE
        return [
            (start_s + (star + 0.5) * gap_s, height)
            for start_s, height in zip(starts_s, self.heights, strict=False)
            for star in range(STARS_A_CRUISE)
        ]
