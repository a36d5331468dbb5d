"""What a decoder says, once a step."""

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
    """

    sample: int
    motion: str
    confidence: float
    effort: float = 0.0
    parts: tuple[tuple[str, float], ...] = ()
    levels: tuple[float, ...] = ()
