"""File storage: the user's data folder, safe file names, folder locks and versioned JSON.

Each kind of stored JSON file declares a `JsonFormat`, which validates, migrates and atomically
writes it. Sessions and people's folders are changed under a `FolderLock`, since several copies of
the program may run at once.
"""

import hashlib
import os
import re
import stat
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any, Generic, TypeVar, cast

import msgspec

from avatar.base.text import decode_utf8
from decoders.errors import Cure, InputError, Problem, typed
from decoders.phrases import _
from decoders.writing import write_whole

_RESERVED_ON_WINDOWS = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)$")


def data_folder() -> Path:
    """The user's data folder, which only they may enter. The variable MYOAVATAR_DATA moves it.

    It is made here, or closed to other accounts if it was open, before anything can be put in it.
    """
    from platformdirs import user_data_path

    folder = Path(os.environ.get("MYOAVATAR_DATA") or user_data_path("myoavatar", appauthor=False))
    with suppress(OSError):  # whatever needs to write there will say why it cannot
        folder.mkdir(0o700, parents=True, exist_ok=True)
        mode = folder.stat().st_mode
        # Windows has no such bits, and a sticky folder such as /tmp belongs to everyone.
        if os.name == "posix" and mode & 0o077 and not mode & stat.S_ISVTX:
            folder.chmod(stat.S_IMODE(mode) & ~0o077)
    return folder


def safe_name(name: str) -> str:
    """Turn any text into a portable file name.

    A name that has to be changed gains a short hash, so that different texts stay apart, also where
    the file system ignores case.
    """
    name = unicodedata.normalize("NFC", name)
    plain = re.sub(r"[^\w-]+", "-", name.lower()).strip("-")[:40]
    if plain and plain == name and not _RESERVED_ON_WINDOWS.match(plain):
        return plain
    digest = hashlib.sha256(name.encode(errors="replace")).hexdigest()[:6]
    return f"{plain or 'name'}-{digest}"


def check_output(path: Path, force: bool, inputs: tuple[Path, ...] = ()) -> None:
    """Check that an output file can be written, and create its folder.

    Args:
        path: The file to be written.
        force: Whether an existing file may be overwritten.
        inputs: Files that must not be overwritten even with `force`.

    Raises:
        InputError: If `path` is a folder, may not be overwritten, or its folder is read-only.
    """
    if path.is_dir():
        raise InputError(f"{path} is a folder.", "Give a file name.")
    if path.exists() and any(kept.exists() and path.samefile(kept) for kept in inputs):
        raise InputError(
            f"{path} is an input, and is kept.", typed("Choose another name for --out.")
        )
    if path.exists() and not force:
        raise InputError(
            f"{path} exists.", typed("Choose another name, or add --force to replace it.")
        )
    path.parent.mkdir(parents=True, exist_ok=True)
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"You may not write in {path.parent}.", "Choose another folder.")


LOCK_FILE = ".lock"
PATIENCE_S = 5.0


class FolderLock:
    """Exclusive inter-process lock on a folder, taken on construction.

    It also excludes other `FolderLock`s of this process. Any thread may release it.

    Args:
        folder: The folder, which is created if it is missing.
        wait_s: How long to wait for another holder, in seconds.

    Raises:
        InputError: If the folder is still locked after `wait_s`.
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


T = TypeVar("T")
Table = dict[str, Any]
LARGEST_BYTES = 20_000_000


@dataclass(frozen=True)
class JsonFormat(Generic[T]):
    """Reader and writer of one kind of versioned JSON file, with migration and backup.

    Args:
        kind: The Struct that the file holds.
        version: The newest version. Newer files are refused.
        upgrade: Turns the table of an older version into today's.
        keeps_copy: Whether each write also leaves a last good copy, as `NAME.bak`.
        unstored: Fields of `kind` that are left out of the file.
        readers: For a field whose type depends on its contents, what makes it from its table.
    """

    kind: type[T]
    version: int
    upgrade: Callable[[Table], Table] = dict
    keeps_copy: bool = False
    unstored: tuple[str, ...] = ()
    readers: tuple[tuple[str, Callable[[Table], object]], ...] = ()

    def parse(self, data: bytes, name: str) -> T:
        """The value in a file's bytes. `name` is what an error calls the file."""
        try:
            table = msgspec.json.decode(decode_utf8(data, name))
            version = table.get("version") if isinstance(table, dict) else None
            if isinstance(version, int) and version > self.version:
                cause = _("{file} was made by a newer myoavatar.", file=name)
                raise InputError(cause, _("Update to open it."), kind="newer")
            if isinstance(version, int) and version < self.version:
                table = self.upgrade(table)
            own = {key: read(table[key]) for key, read in self.readers}
            value: Any = msgspec.convert(table, self.kind)
            return cast(T, msgspec.structs.replace(value, **own) if own else value)
        except (
            msgspec.DecodeError,
            RecursionError,
            LookupError,
            TypeError,
            AttributeError,
        ) as error:
            raise damaged(name, str(error)) from error

    def read(self, path: Path) -> T:
        """Read, migrate and validate a file. Raises InputError if it is damaged or newer."""
        if path.stat().st_size > LARGEST_BYTES:
            raise damaged(str(path), "it is over 20 MB")
        return self.parse(path.read_bytes(), str(path))

    def recover(self, path: Path, last_resort: Callable[[], T]) -> tuple[T, Problem | None]:
        """Read the file, else its last good copy, else use `last_resort`. Changes nothing on disk.

        The problem says which of the last two it was. A newer file is still refused.
        """
        cures: tuple[Cure, ...] = ()
        for place in (path, copy_of(path)):
            try:
                value = self.read(place)
            except FileNotFoundError:
                continue
            except InputError as error:
                if error.problem.kind != "damaged":
                    raise
                if isinstance(error.__cause__, UnicodeError):
                    cures = error.problem.cures
                continue
            cause = _("{file} was damaged, so its last good copy is used.", file=str(path))
            return value, None if place == path else Problem(cause, *cures, kind="recovered")
        cause = _("{file} was damaged, and has no good copy.", file=str(path))
        cure = _("What could be saved is in use. Check the settings.")
        problem = Problem(cause, cure, *cures, kind="rebuilt")
        return last_resort(), problem if path.exists() else None

    def encode(self, value: T) -> bytes:
        """The bytes of the file, at today's version."""
        table = msgspec.to_builtins(value, enc_hook=str) | {"version": self.version}
        kept = {key: item for key, item in table.items() if key not in self.unstored}
        return msgspec.json.format(msgspec.json.encode(kept)) + b"\n"

    def write(self, path: Path, value: T) -> None:
        """Replace the file in one step. Where copies are kept, a damaged one is put aside first."""
        data = self.encode(value)
        if self.keeps_copy and path.exists() and path.stat().st_size:
            try:
                self.read(path)
            except InputError:
                write_whole(free_name(path.with_name(f"{path.name}.damaged")), path.read_bytes())
        write_whole(path, data)
        if self.keeps_copy:
            with suppress(OSError):  # the older copy is still a good one
                write_whole(copy_of(path), data)


def copy_of(path: Path) -> Path:
    """Where the last good copy of a file is kept."""
    return path.with_name(f"{path.name}.bak")


def free_name(path: Path, suffix: str = "") -> Path:
    """The first of NAME, NAME-2, NAME-3 and so on that is free once `suffix` is added to it."""
    names = (f"{path.name}-{n}" if n > 1 else path.name for n in count(1))
    places = (path.with_name(name + suffix) for name in names)
    return next(place for place in places if not place.exists())


def damaged(name: str, reason: str) -> InputError:
    """The error for a stored file that cannot be read."""
    cause = _("{file} is damaged ({reason}).", file=name, reason=reason)
    return InputError(cause, _("Restore it from a copy."), kind="damaged")
