"""Slow work on another thread, so that the window never freezes."""

import re
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import import_module
from typing import Any

from decoders.errors import InputError

_HEAVY = (
    "scipy.signal",
    "decoders.pattern.fitting",
    "decoders.pattern.file",
    "decoders.assessment.coaching",
    "sklearn.covariance",
    "avatar.analysis.summary",
    "avatar.analysis.fatigue",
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


def without_commands(message: str) -> str:
    """Leave out the cures that need a terminal: in the window, a screen does the same."""
    return re.sub(r"[;.] [^;.`]*`myoavatar [^`]*`[^.]*| with --motions", "", message)


def plain_words(error: Exception) -> str:
    if isinstance(error, InputError):
        return without_commands(str(error))
    if isinstance(error, OSError):
        place = f"{error.filename}: " if error.filename else ""
        return f"{place}{error.strerror or error}. Check your permissions and the free disk space."
    traceback.print_exception(error)
    return f"Something unexpected went wrong ({error!r}). What was recorded is kept. Try again."


class Job:
    """`result` or `error` is set once `done`. `light` work needs no large library."""

    def __init__(self, work: Callable[[], Any], light: bool = False) -> None:
        self.result: Any = None
        self.error = ""
        self.started_s = time.monotonic()
        self._thread = threading.Thread(target=self._run, args=(work, light), daemon=True)
        self._thread.start()

    @property
    def done(self) -> bool:
        return not self._thread.is_alive()

    def wait(self) -> Any:
        self._thread.join()
        return self.result

    def _run(self, work: Callable[[], Any], light: bool) -> None:
        if not light:
            preload().join()  # two threads importing one library can see it half made
        try:
            self.result = work()
        except Exception as error:
            self.error = plain_words(error)
