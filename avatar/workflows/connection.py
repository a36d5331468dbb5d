"""An open source, which can serve one task after another."""

from types import TracebackType
from typing import TYPE_CHECKING

from avatar.sessions.info import Performer
from avatar.sources.base import SourceInfo
from avatar.sources.catalogue import ANTUVAN_SHAPE, make_source
from avatar.system.address import Address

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

    A simulated subject takes the rate and channel count of `decoder`.
    """

    info: SourceInfo

    def __init__(self, text: str, decoder: "Decoder | None" = None) -> None:
        self.text = text
        self.performer: Performer = _PERFORMERS.get(Address.parse(text).kind, "person")
        shape = (decoder.rate_hz, len(decoder.channels)) if decoder else ANTUVAN_SHAPE
        self.source = make_source(text, shape)

    def unaided(self) -> "Connection":
        """For `keys`: the same muscles, following the cues by themselves. Not yet open."""
        kind = "recorded" if Address.parse(self.text).target else "sim"
        return Connection(kind + self.text.strip()[len("keys") :])

    def open(self) -> "Connection":
        """Connect, and fill in `info`."""
        try:
            self.info = self.source.open()
        except BaseException:
            self.close()
            raise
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
