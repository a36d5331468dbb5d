"""An open source, which can serve one task after another."""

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
        shape = (decoder.rate_hz, len(decoder.channels)) if decoder else ANTUVAN_SHAPE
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
