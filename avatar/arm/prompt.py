"""What a person reads off the screen. Simulated and recorded subjects get no more than this."""

from dataclasses import dataclass

from avatar.arm.motions import Motion
from avatar.arm.sight import Sight
from decoders.recording import REST


@dataclass(frozen=True)
class Offset:
    """How far the target lies along one degree of freedom; positive is toward `positive`."""

    positive: Motion
    negative: Motion
    error_deg: float
    tolerance_deg: float


@dataclass(frozen=True)
class Gauge:
    """A bar that the person has to bring to a mark, by tensing more or less."""

    wanted: float  # 1 is the comfortable maximum
    shown: float | None  # None while the bar is hidden


@dataclass(frozen=True)
class Prompt:
    """What the task asks for now. With direct control, motions are the decoder's own two."""

    motion: Motion | None = None  # the motion to make now; None is rest
    effort: float = 1.0  # 1 is a comfortable, usual contraction
    seen: str | None = REST  # the motion that the arm shows; None without feedback
    offsets: tuple[Offset, ...] = ()  # in place of `motion`, where the person has to steer
    axis: int | None = None  # the one of `offsets` that the muscles drive; the others need a switch
    switch: bool = False  # in place of `motion`: switch, and again until this goes off
    speed: float | None = None  # in place of `effort`: the `Decision.effort` to aim for, 0 to 1
    gauge: Gauge | None = None  # in place of `effort`
    everyday: bool = False  # in place of `motion`: move about as in daily life
    table: Sight | None = None  # in place of all the rest, where there are things to handle
