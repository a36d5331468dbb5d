"""JSON files that carry a version: the one way to write them, and to read any older one."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any, Generic, TypeVar

import msgspec

from avatar.storage.text import decode_utf8
from decoders.errors import Cure, InputError, Problem
from decoders.phrases import _
from decoders.writing import write_whole

T = TypeVar("T")
Table = dict[str, Any]
LARGEST_BYTES = 20_000_000


@dataclass(frozen=True)
class JsonFormat(Generic[T]):
    """One kind of stored file.

    Args:
        kind: The Struct that the file holds.
        version: The newest version. Newer files are refused.
        upgrade: Turns the table of an older version into today's.
        keeps_copy: Whether each write also leaves a last good copy, as `NAME.bak`.
        unstored: Fields of `kind` that are left out of the file.
    """

    kind: type[T]
    version: int
    upgrade: Callable[[Table], Table] = dict
    keeps_copy: bool = False
    unstored: tuple[str, ...] = ()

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
            return msgspec.convert(table, self.kind)
        except (
            msgspec.DecodeError,
            RecursionError,
            LookupError,
            TypeError,
            AttributeError,
        ) as error:
            raise damaged(name, str(error)) from error

    def read(self, path: Path) -> T:
        """Raises InputError for a damaged or newer file."""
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
