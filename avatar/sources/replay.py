"""A file played from start to end, whatever the screen asks for."""

from avatar.sources.base import Block, SourceInfo
from decoders.recording import Recording

BLOCK_S = 0.1


class FileSource:
    """A source that gives a recording's samples in order, a tenth of a second at a time."""

    def __init__(self, recording: Recording) -> None:
        self._recording, self._position = recording, 0

    def open(self) -> SourceInfo:
        return SourceInfo.of(self._recording)

    def read(self) -> Block:
        emg, start = self._recording.emg, self._position
        self._position += max(1, round(BLOCK_S * self._recording.rate_hz))
        return Block(emg[start : self._position], ended=self._position >= len(emg))

    def close(self) -> None:
        """The file was read whole, and is closed already."""
