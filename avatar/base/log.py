"""The rotating log file, and conversion of exceptions into messages for the user.

`start_log` opens the file in the data folder. The commands and the window pass what they catch to
`problem_of`, which logs it and returns a `Problem` to show. Never log samples or other EMG.
"""

import logging
import traceback
from contextlib import suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path

from avatar.base.files import data_folder
from decoders.errors import InputError, Problem
from decoders.phrases import _

LARGEST_BYTES, OLD_FILES = 500_000, 3
LONGEST_MESSAGE = 300

log = logging.getLogger("myoavatar")
log.setLevel(logging.INFO)
log.addHandler(logging.NullHandler())


class _QuietHandler(RotatingFileHandler):
    def handleError(self, record: logging.LogRecord) -> None:
        """A full disk is reported by whatever needed the space, not by the log."""


def log_path() -> Path:
    """The newest log file."""
    return data_folder() / "logs" / "myoavatar.log"


def start_log() -> None:
    """Write the log from now on. Does nothing where the data folder cannot be written."""
    for handler in log.handlers[1:]:
        log.removeHandler(handler)
        with suppress(OSError):
            handler.close()
    with suppress(OSError):
        log_path().parent.mkdir(parents=True, exist_ok=True)
        file = _QuietHandler(
            log_path(), "a", LARGEST_BYTES, OLD_FILES, "utf-8", errors="backslashreplace"
        )
        file.setFormatter(logging.Formatter("%(asctime)s %(process)d %(levelname)s %(message)s"))
        log.addHandler(file)


def problem_of(error: Exception) -> Problem:
    """Any error as a problem to show. It goes into the log too."""
    if isinstance(error, InputError):
        log.warning("Refused at %s", _places(error)[-1].strip().partition("\n")[0])
        return error.problem
    if not isinstance(error, OSError):
        return unexpected(error)
    cause = f"{f'{error.filename}: ' if error.filename else ''}{error.strerror or error}."
    log.warning("%s", cause)
    return Problem(
        cause, _("Check the path, your permissions and the free disk space."), kind="disk"
    )


def unexpected(error: BaseException) -> Problem:
    """Log a fault of the program's own, and say where the log is."""
    # A library's message may go on to print an array, which could be EMG.
    message = str(error).partition("[")[0][:LONGEST_MESSAGE]
    log.error("%s: %s\n%s", type(error).__name__, message, "".join(_places(error)))
    return Problem(
        _("Something unexpected went wrong ({error}).", error=type(error).__name__),
        _("What was recorded is kept. The details are in {path}", path=str(log_path())),
        kind="unexpected",
    )


def _places(error: BaseException) -> list[str]:
    return traceback.format_tb(error.__traceback__) or ["an unknown place"]
