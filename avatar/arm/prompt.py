"""Machine-readable task cues, for simulated and recorded subjects.

A task describes what it asks for as a `Prompt`, and the engine passes that to the source, which
answers with EMG. It holds only what a person could read off the screen. `Offset`, `Gauge` and
`TableObservation` are its parts for steering, effort and tabletop tasks.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from avatar.arm.motions import Motion
from decoders.recording import REST


@dataclass(frozen=True, eq=False)
class TableObservation:
    """The prompt of a tabletop task: the next action, and the state of the controls."""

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
    table: TableObservation | None = (
        None  # in place of all the rest, where there are things to handle
    )
