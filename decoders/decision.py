"""What a decoder says, once a step."""

import math
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Decision:
    """What a decoder made of the signal at one step.

    Attributes:
        sample: How many samples the stream had taken, so the time is `sample / rate_hz`.
        motion: A name from the training data, or single motions joined by " + ". Direct control
            may also give `switch`, once for each switching gesture.
        confidence: From 0 to 1.
        effort: 0 at rest; it may pass 1. With pattern recognition, 1 is the motion's usual
            strength in calibration. With direct control it runs from 0 at the on threshold to 1
            at the full-speed level, and stops there.
        parts: Each single motion with its own effort, where the decoder can tell them apart.
        levels: With direct control, the closing and the opening site's level (or the one site's):
            0 at rest, and 1 at the calibration's maximum when the gain is 1.
        squared: Whether `effort` grows with the square of the amplitude, as in the papers, and
            not in proportion to it.
    """

    sample: int
    motion: str
    confidence: float
    effort: float = 0.0
    parts: tuple[tuple[str, float], ...] = ()
    levels: tuple[float, ...] = ()
    squared: bool = True

    @property
    def strength(self) -> float:
        """The effort in proportion to the amplitude, which is how people feel it."""
        return math.sqrt(max(self.effort, 0)) if self.squared else self.effort
