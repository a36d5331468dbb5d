"""Background jobs, which keep slow work from freezing the window.

Screens start a `Job`, directly or through `ScreenStack.start`, and poll its `done`. `preload`
imports the large libraries on another thread, and jobs wait for that unless they are `light`.
"""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import import_module
from typing import Any

from avatar.base.log import problem_of
from decoders.errors import Problem

_HEAVY = (
    "scipy.signal",
    "decoders.pattern.training",
    "decoders.pattern.kind",
    "decoders.coaching",
    "sklearn.covariance",
    "avatar.analysis.summary",
    "avatar.analysis.muscles",
)


@cache
def preload() -> threading.Thread:
    """Import the large libraries now, so that no import holds up a task later."""

    def load() -> None:
        for name in _HEAVY:
            with suppress(ImportError):  # whatever needs it will say so
                import_module(name)

    thread = threading.Thread(target=load, name="preload", daemon=True)
    thread.start()
    return thread


class Job:
    """A function running on a daemon thread, which starts on construction.

    Once it is `done`, `result` holds what it returned, or `problem` what it raised.

    Args:
        work: The function, which takes no arguments.
        light: It needs no large library, so it need not wait for `preload`.
    """

    def __init__(self, work: Callable[[], Any], light: bool = False) -> None:
        self.result: Any = None
        self.problem: Problem | None = None
        self.started_s = time.monotonic()
        self._thread = threading.Thread(target=self._run, args=(work, light), daemon=True)
        self._thread.start()

    @property
    def done(self) -> bool:
        """Whether the work has ended, well or not."""
        return not self._thread.is_alive()

    def wait(self) -> Any:
        """Block until the work has ended, and give its result."""
        self._thread.join()
        return self.result

    def _run(self, work: Callable[[], Any], light: bool) -> None:
        if not light:
            preload().join()  # two threads importing one library can see it half made
        try:
            self.result = work()
        except Exception as error:
            self.problem = problem_of(error)
