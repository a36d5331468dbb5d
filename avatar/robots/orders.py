"""What other threads tell the robot's thread."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from queue import SimpleQueue

from avatar.arm.joints import Pose
from avatar.robots.status import NO_REASON, RobotStatus
from decoders.errors import Problem
from decoders.phrases import _

_CONNECTING = Problem(_("Connecting again…"), kind="connecting")


@dataclass(frozen=True, eq=False)
class Wish:
    """One call of `arm`, `stop` or `release`. Each is a new object, and is obeyed only once."""

    armed: bool
    why: Problem = NO_REASON
    torque_off: bool = False

    def leads_to(self, status: RobotStatus) -> RobotStatus:
        """A robot that is being connected again counts as armed: it will move unless stopped."""
        if status.state == "lost":
            return RobotStatus("armed", _CONNECTING) if self.armed else status
        return RobotStatus("armed" if self.armed else "stopped", self.why, status.problems)


@dataclass
class Orders:
    """The newest orders for the robot's thread.

    Each field is replaced whole, so no caller takes a lock or waits for the robot.
    """

    wish: Wish = Wish(False, Problem(_("Not armed yet."), kind="never armed"))
    pose: Pose | None = None
    side: str = "right"
    jog_deg: Sequence[float] | None = None  # instead of a pose; NaN leaves a servo still
    fed_s: float = 0.0  # when the caller last showed that it is alive
    held: bool = False
    parking: bool = False
    closing: bool = False
    # Unlike an Event, this may be rung from a signal handler.
    bell: SimpleQueue[None] = field(default_factory=SimpleQueue)
