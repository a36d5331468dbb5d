"""Pausing a live task for as long as there is any reason to."""

from collections.abc import Callable

from avatar.engine.core import Core


class Holds:
    """The reasons for which a task is paused. It resumes when the last one has gone."""

    def __init__(self, core: Core, stop_robot: Callable[[str], None]) -> None:
        self._core, self._stop_robot = core, stop_robot
        self._reasons: set[str] = set()

    def update(self, reason: str, holds: bool, stops_robot: bool = False) -> None:
        """Say whether a reason holds now. A new one is stored as an event."""
        core = self._core
        if holds and stops_robot:
            self._stop_robot(reason)
        if holds and reason not in self._reasons:
            self._reasons.add(reason)
            core.note("pause", reason)
        elif not holds:
            self._reasons.discard(reason)
        if bool(self._reasons) != core.task.paused and not core.task.done:
            core.command("pause" if self._reasons else "resume")
