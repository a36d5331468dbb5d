"""A file that grows by whole records."""

import os
from contextlib import suppress
from io import FileIO
from pathlib import Path

from decoders.writing import write_whole


class Log:
    """Records wait in memory until `flush`. The file is not touched before it is opened."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.waiting: list[bytes] = []
        self._file: FileIO | None = None

    def add_line(self, line: str) -> None:
        """Add text that ends with a line break."""
        self.waiting.append(line.encode(errors="replace"))

    def open(self, kept_bytes: int | None = None) -> None:
        """Go on after the file's first `kept_bytes`; without them, replace it by what waits."""
        if kept_bytes is None and self.path.exists():
            write_whole(self.path, b"".join(self.waiting))
            self.waiting = []
        self._file = self.path.open("ab", buffering=0)
        if kept_bytes is not None:
            self._file.truncate(kept_bytes)

    def flush(self) -> None:
        """Write what waits, if the file is open."""
        if self._file:
            data, self.waiting = memoryview(b"".join(self.waiting)), []
            while data:
                data = data[self._file.write(data) :]

    def close(self) -> None:
        """Make sure that what was written is on the disk."""
        if self._file and not self._file.closed:
            with suppress(OSError):
                os.fsync(self._file.fileno())
            self._file.close()
