"""Asking a robot again when a reply goes missing, and keeping count of those."""

import time
from collections import deque
from collections.abc import Callable

from avatar.robots.drivers.base import NoReplyError, Reading
from decoders.errors import Problem
from decoders.phrases import _

_SILENT_S, _SILENT_TRIES = 0.5, 3
_LOSSES, _LOSSES_S = 4, 20.0
_LOSSY = Problem(
    _("The robot's replies keep getting lost."), _("Check its cables and power."), kind="lossy"
)


class ReplyCount:
    """A count of the replies that a robot has missed.

    `owed` says that the last update went unanswered, though it was asked for twice.
    """

    def __init__(self) -> None:
        self._unanswered, self._heard_s = 0, time.perf_counter()
        self._losses_s: deque[float] = deque(maxlen=_LOSSES)
        self.warnings: tuple[Problem, ...] = ()

    @property
    def owed(self) -> bool:
        return self._unanswered > 0

    def ask(self, read: Callable[[], Reading]) -> Reading | None:
        """A reading, or None without one. Raises NoReplyError after half a second of silence."""
        try:
            try:
                reading = read()
            except NoReplyError:
                self._losses_s.append(time.perf_counter())
                reading = read()
        except NoReplyError:
            self._unanswered += 1
            silent_s = time.perf_counter() - self._heard_s
            if self._unanswered >= _SILENT_TRIES and silent_s > _SILENT_S:
                raise
            return None
        self._unanswered, self._heard_s = 0, time.perf_counter()
        recent = sum(at_s > self._heard_s - _LOSSES_S for at_s in self._losses_s)
        # The warning stays until the line has been clean for a while, so that it does not flicker.
        if recent in (0, _LOSSES):
            self.warnings = (_LOSSY,) if recent else ()
        return reading
