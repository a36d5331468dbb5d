"""serial:PORT, an Arduino-class board that sends one of the wire formats."""

import time
from collections.abc import Callable, Sequence
from functools import partial
from itertools import cycle

from avatar.sources.devices.chords import Chords
from avatar.sources.devices.framed import Framed
from avatar.sources.devices.link import Chunk, Deadline, Found, Link, Stream
from avatar.sources.devices.olimex import Olimex
from avatar.sources.devices.options import Options
from avatar.sources.devices.ports import MYO_DONGLE, Port, listed_ports
from avatar.sources.devices.spikershield import MOST_INPUTS, SpikerShield
from avatar.sources.devices.text_lines import TextLines
from avatar.sources.devices.wire import Parser
from avatar.system.address import Address
from decoders.errors import InputError, typed

OPTIONS = ("format", "baud")
FORMATS: dict[str, Callable[[], Parser]] = {
    "text": TextLines,
    "myoavatar": Framed,
    "olimex": Olimex,
    "chords": Chords,
    "spikershield": SpikerShield,
}
UNPROMPTED = ("text", "myoavatar", "olimex")  # told apart by listening, when no format is given
GARBLED_S = 0.4
_PRINTABLE = bytes(range(32, 127)) + b"\r\n\t"


def make_link(address: Address) -> Link:
    if not address.target.strip():
        raise InputError(
            "Name the port, as in serial:COM3.", typed("`myoavatar devices` lists the ports.")
        )
    name = address.choice("format", "auto", ["auto", *FORMATS])
    formats = [FORMATS[each] for each in (UNPROMPTED if name == "auto" else [name])]
    if name == "spikershield":
        numbers = [each for each in Options.parse(address).channels if isinstance(each, int)]
        if (inputs := max(numbers, default=0)) > MOST_INPUTS:
            raise InputError(f"A SpikerShield has no channel {inputs}.", "Choose from 1 to 6.")
        formats = [partial(SpikerShield, inputs)]
    return SerialBoard(address.target.strip(), formats, int(address.number("baud", 0, 300, 12e6)))


def find(deadline: Deadline) -> list[Found]:
    """Ports are only listed: opening one reboots its board, and it might be a robot's."""
    note = "For Chords or a SpikerShield, add ?format=chords or ?format=spikershield."
    return [
        Found(f"serial:{port.device}", port.product or _described(port.description), note)
        for port in listed_ports()
        if (port.vid, port.pid) != MYO_DONGLE
    ]


def _described(description: str) -> str:
    return "Serial port" if description in ("", "n/a") else description


class SerialBoard(Link):
    cure = "Check its cable and power, or press its reset button."

    def __init__(self, name: str, formats: Sequence[Callable[[], Parser]], baud: int) -> None:
        self.label = f"the board on {name}"
        self._port, self._formats, self._baud = Port(name), formats, baud
        self._last_baud = 0
        self._parser = formats[0]()
        self._first: list[Chunk] = []

    def connect(self, deadline: Deadline) -> Stream:
        parsers = [make() for make in self._formats]
        self._parser = parsers[0]
        known = [self._last_baud, *(baud for parser in parsers for baud in parser.bauds[:1])]
        known += parsers[0].bauds
        bauds = cycle([self._baud] if self._baud else dict.fromkeys(filter(None, known)))
        self._port.open(baud := next(bauds))
        heard, recent, since_s, garbled_s = b"", b"", 0.0, None
        while deadline.running():
            for parser in parsers:
                if prompt := parser.prompt(deadline.waited_s):
                    self._port.write(prompt)
            data = self._port.read()
            self.arrived_s, now_s = time.perf_counter(), deadline.waited_s
            for parser in parsers if data else ():
                self._first = parser.feed(data)
                if parser.stream:
                    self._parser, self._last_baud = parser, baud
                    return parser.stream
            heard, recent = (heard + data)[-200:], (recent + data)[-200:]
            # A wrong speed turns any format into a steady run of noise. Boot text is readable,
            # and a bootloader's noise is brief.
            if not (len(recent) >= 16 and _noise(recent)):
                garbled_s = None
            elif garbled_s is None or not data:
                garbled_s = now_s
            noisy = garbled_s is not None and now_s - garbled_s > GARBLED_S
            dwell_s = parsers[0].dwell_s
            if noisy if dwell_s is None else now_s - since_s > dwell_s:
                self._port.set_baud(baud := next(bauds))
                recent, since_s, garbled_s = b"", now_s, None
        raise InputError(self._not_understood(heard))

    def poll(self) -> list[Chunk]:
        if self._first:
            first, self._first = self._first, []
            return first
        data = self._port.read()
        self.arrived_s = time.perf_counter()
        return self._parser.feed(data) if data else []

    def disconnect(self) -> None:
        self._port.close(self._parser.farewell)

    def _not_understood(self, heard: bytes) -> str:
        if not heard:
            return (
                f"No signal from {self.label}. Check its cable and power, and that its sketch is "
                "uploaded. A Chords board needs format=chords."
            )
        cure = f"Set baud= as in its sketch, and format= to one of {', '.join(FORMATS)}."
        if _noise(heard):
            return f"Cannot make out what {self.label} sends. {cure}"
        line = max(heard.decode("ascii", "replace").splitlines()[-3:], key=len)[:60]
        return (
            f"Found no samples in what {self.label} sends, such as {line!r}. "
            "Print one line for each sample, as in 512,498, and use format=text."
        )


def _noise(data: bytes) -> bool:
    return len(data.translate(None, _PRINTABLE)) > len(data) / 5
