"""An open source, which serves one task after another, and opening one cancellably."""

import threading
from collections.abc import Callable
from dataclasses import replace
from types import TracebackType
from typing import TYPE_CHECKING

from avatar.sessions.info import Performer, SessionInfo
from avatar.sources.base import SourceInfo
from avatar.sources.catalogue import ANTUVAN_SHAPE, make_source
from avatar.sources.devices import Device
from avatar.sources.devices.serial_board import MainsWarning
from decoders.address import Address
from decoders.errors import InputError
from decoders.phrases import _

if TYPE_CHECKING:
    from decoders import Decoder

_PERFORMERS: dict[str, Performer] = {
    "sim": "simulated",
    "keys": "keys",
    "recorded": "recorded",
    "replay": "replayed",
}


class Connection:
    """A source with its description. `open` may take seconds; `close`, from another thread,
    cancels it.

    A simulated subject takes the rate and channel count of `decoder`. `tell` hears what a device
    that is slow to open is waiting for, and the warning before a hobby board's first use.
    """

    def __init__(
        self, text: str, decoder: "Decoder | None" = None, tell: Callable[[str], None] | None = None
    ) -> None:
        self.text, self._tell = text, tell
        self.performer: Performer = _PERFORMERS.get(Address.parse(text).kind, "person")
        shape = (
            (decoder.rate_hz, len(decoder.channels))
            if decoder and decoder.channels
            else ANTUVAN_SHAPE
        )
        self.source = make_source(text, shape)
        self._envelope: bool | None = None  # what `match` asked for
        if isinstance(self.source, Device):
            self.source.supervisor.tell = tell

    @property
    def info(self) -> SourceInfo:
        """What the open source gives now."""
        if isinstance(self.source, Device):
            return self.source.info
        if self._opened.envelope_guessed and self._envelope is not None:
            return replace(self._opened, envelope=self._envelope, envelope_guessed=False)
        return self._opened

    def match(self, like: "Decoder | SessionInfo | None") -> None:
        """Take on the rate and kind of signal of a decoder or a session; with None, our own.

        Only a rate that was measured, and a kind that was guessed, give way. Call it between tasks.
        """
        self._envelope = like.envelope if like else None
        if isinstance(self.source, Device):
            self.source.match((like.rate_hz, like.envelope) if like else None)

    def unaided(self) -> "Connection":
        """For `keys`: the same muscles, following the cues by themselves. Not yet open."""
        kind = "recorded" if Address.parse(self.text).target else "sim"
        return Connection(kind + self.text.strip()[len("keys") :])

    def open(self) -> "Connection":
        """Connect, and fill in `info`."""
        mains = MainsWarning(self.text, in_window=False)
        if mains.due and self._tell:
            self._tell(mains.text)
        try:
            self._opened = self.source.open()
        except BaseException:
            self.close()
            raise
        if mains.due and self._tell:
            mains.mark_seen()
        return self

    def close(self) -> None:
        """Let go of the source."""
        self.source.close()

    def __enter__(self) -> "Connection":
        return self.open()

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self.close()


class Opening:
    """One attempt to open a source. `usual` says that it is the person's own, known to work."""

    def __init__(self, source: str, usual: bool = False) -> None:
        self.words: str = _("Connecting…")  # what it is waiting for
        self._source, self._usual = source, usual
        self._connection: Connection | None = None
        self._cancelled = threading.Event()

    def run(self) -> Connection:
        """Open the source, which may take seconds. It is closed again if cancelled meanwhile."""
        connection = self._connection = Connection(self._source, tell=self._tell)
        try:
            if not self._cancelled.is_set():
                connection.open()
        except InputError as error:
            if not (self._usual and error.problem.kind == "no port"):
                raise
            cure = _("Plug it in and try again. If it is in another socket, choose it anew.")
            raise InputError(_("Your device was not found."), cure, kind="no port") from error
        if self._cancelled.is_set():
            connection.close()
        return connection

    def cancel(self) -> None:
        """Give up, from any thread."""
        self._cancelled.set()
        if self._connection:
            self._connection.close()

    def _tell(self, words: str) -> None:
        self.words = words
