"""The engine's side of a robot: poses out, and what it reports into the session."""

import time
from typing import TYPE_CHECKING

from avatar.engine.core import Core

if TYPE_CHECKING:
    from avatar.robots import Mirror, RobotStatus


class RobotLink:
    """The link between one session and a robot.

    An event's `code` is the robot's state or a problem's kind. Its text may reach the window.
    """

    def __init__(self, core: Core, mirror: "Mirror") -> None:
        self.mirror, self._core = mirror, core
        self._known: RobotStatus | None = None
        self._held: bool | None = None
        mirror.drain()
        mirror.side = core.info.side
        for problem in mirror.shortcomings(stored.motion() for stored in core.info.motions):
            core.note("robot", problem.plain, code=problem.kind)

    def update(self) -> None:
        """Give the robot the task's pose, and store what it has reported since the last call."""
        core, mirror = self._core, self.mirror
        mirror.follow(core.task.pose)
        if core.task.paused != self._held:
            self._held = core.task.paused
            mirror.hold(self._held)
        status, known = mirror.status, self._known
        if known is None or (status.state, status.why) != (known.state, known.why):
            why = f": {status.why.plain}" if status.why.plain else ""
            core.note("robot", f"Robot {status.state}{why}", code=status.state)
        for problem in status.problems:
            if known is None or problem not in known.problems:
                core.note("robot", problem.plain, code=problem.kind)
        self._known = status
        if (samples := mirror.drain()) and core.writer:
            origin_s = time.perf_counter() - core.sample / core.info.rate_hz
            core.writer.robot(
                (
                    max(0.0, sample.clock_s - origin_s),
                    servo,
                    sample.commanded_deg.get(servo),
                    sample.measured_deg.get(servo),
                )
                for sample in samples
                for servo in mirror.servos
            )
