"""Status and telemetry types of a robot.

`Mirror.status` gives a `RobotStatus` for the window and the commands, and `Mirror.drain` gives
`RobotSample`s for the session's record. The `Problem` constants are the usual reasons for a state.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from decoders.errors import Problem
from decoders.phrases import _

State = Literal["stopped", "armed", "lost"]

NO_REASON = Problem("")
STAND_CLEAR = Problem(
    _("Stand clear: in three seconds the servos jump to the start pose, at full speed."),
    kind="stand clear",
)
PARKING = Problem(_("It is moving slowly to its parking pose."), kind="parking")
PARKED = Problem(_("Parked."), kind="parked")
CUT_SHORT = Problem(_("Parking was cut short."), kind="cut short")
RELEASED = Problem(_("Parked, with its motors off."), kind="released")
WOULD_FALL = Problem(
    _("The motors stay on, because the arm is not folded and would fall."), kind="would fall"
)
_ORDINARY = ("", "never armed", "connecting", "parking", "parked", "released", "disconnected")


@dataclass(frozen=True)
class RobotStatus:
    """The robot's state, `why` it is in that state, and what else is wrong with it.

    Code goes by `state` and by a problem's `kind`. The window shows each problem's `plain`.
    """

    state: State
    why: Problem = NO_REASON
    problems: tuple[Problem, ...] = ()

    @property
    def troubled(self) -> bool:
        """Whether it has a warning, or has stopped by itself for something that is wrong."""
        return bool(self.problems) or self.why.kind not in _ORDINARY


@dataclass(frozen=True)
class RobotSample:
    """One update, in each servo's own degrees. `clock_s` is `time.perf_counter`."""

    clock_s: float
    commanded_deg: Mapping[str, float]
    measured_deg: Mapping[str, float]
