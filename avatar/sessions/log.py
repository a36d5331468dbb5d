"""A file that grows by whole records."""

import os
import zlib
from contextlib import suppress
from io import FileIO
from pathlib import Path

from decoders.writing import write_whole

GZIP = 16 + zlib.MAX_WBITS  # zlib's `wbits` for a gzip stream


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
            write_whole(self.path, self._take())
        self._file = self.path.open("ab", buffering=0)
        if kept_bytes is not None:
            self._file.truncate(kept_bytes)

    def flush(self) -> None:
        """Write what waits, if the file is open."""
        if self._file:
            data = memoryview(self._take())
            while data:
                data = data[self._file.write(data) :]

    def close(self) -> None:
        """Make sure that what was written is on the disk."""
        if self._file and not self._file.closed:
            with suppress(OSError):
                os.fsync(self._file.fileno())
            self._file.close()

    def _take(self) -> bytes:
        data, self.waiting = b"".join(self.waiting), []
        return data


class GzipLog(Log):
    """A log in one gzip stream. What was flushed can be read even if the stream is never ended."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._packer = zlib.compressobj(wbits=GZIP)
        self._flush_mode = zlib.Z_SYNC_FLUSH

    def end(self) -> None:
        """Make the next flush the last, which leaves a file that any gzip program reads."""
        self._flush_mode = zlib.Z_FINISH

    def _take(self) -> bytes:
        data = super()._take()
        if not data and self._flush_mode != zlib.Z_FINISH:
            return b""
        return self._packer.compress(data) + self._packer.flush(self._flush_mode)
