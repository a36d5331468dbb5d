"""Operating-system locks. The system frees one when its program ends, however that happens."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from decoders.errors import InputError
from decoders.phrases import _

LOCK_FILE = ".lock"
PATIENCE_S = 5.0


class FolderLock:
    """Keeps every other program, and every other `FolderLock`, out of a folder until released.

    Raises InputError if the folder is still taken after `wait_s`. Any thread may release it.
    """

    def __init__(self, folder: Path, wait_s: float = 0) -> None:
        from filelock import FileLock, Timeout

        folder.mkdir(parents=True, exist_ok=True)
        self._lock = FileLock(folder / LOCK_FILE, thread_local=False)
        try:
            self._lock.acquire(timeout=wait_s)
        except Timeout as error:
            cause = _("{folder} is still running in another program.", folder=str(folder))
            raise InputError(cause, _("End that first."), kind="locked") from error

    def release(self) -> None:
        """Safe to call twice."""
        self._lock.release(force=True)


@contextmanager
def locked(folder: Path, wait_s: float = PATIENCE_S) -> Iterator[None]:
    """Hold a folder for a short change, waiting for another program's change to end."""
    lock = FolderLock(folder, wait_s)
    try:
        yield
    finally:
        lock.release()


def in_use(folder: Path) -> bool:
    """Whether some program holds a folder at this moment."""
    try:
        FolderLock(folder).release()
    except InputError:
        return True
    return False
