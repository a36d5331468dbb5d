"""Driver for Arduino-class boards (`serial:PORT`), with format and baud rate detection.

`SerialBoard` feeds the port's bytes to parsers from `FORMATS`, at one baud rate after another,
until one recognises samples. `SerialListener` decides when to change speed or give up.
`MainsWarning` is the electrical safety notice that the window and the commands show first.
"""

import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import partial
from itertools import cycle
from typing import Any

from avatar.base.files import data_folder
from avatar.sources.devices.link import Chunk, Deadline, DeviceOptions, Found, Link, StreamInfo
from avatar.sources.devices.ports import (
    BACKYARD_BRAINS,
    MYO_DONGLE,
    Port,
    listed_ports,
    may_be_spikerbox_or_cyton,
)
from avatar.sources.devices.serial_formats import bitalino, spikershield
from avatar.sources.devices.serial_formats.base import Parser
from avatar.sources.devices.serial_formats.frames import Chords, Framed, Olimex
from avatar.sources.devices.serial_formats.text_lines import TextLines
from avatar.sources.devices.timing import RateMeter
from decoders.address import Address
from decoders.errors import Cure, InputError, Problem, typed
from decoders.phrases import _

MUTE_S = 15.0  # MyoWare's wireless receiver looks for its sensors for 10 s
BABBLE_S = 10.0  # long enough to try every speed
GARBLED_S = 0.4
LULL_S = 0.3
_PRINTABLE = bytes(range(32, 127)) + b"\r\n\t"


class SerialListener:
    """Diagnosis of a port with no samples yet: still starting, silent or wrong baud."""

    def __init__(self, label: str, formats: Iterable[str], mute_cures: Iterable[str] = ()) -> None:
        self._label, self._formats, self._mute_cures = label, ", ".join(formats), tuple(mute_cures)
        self._heard = self._recent = b""  # the newest bytes: at any speed, and at this one
        self._heard_s = self._babbled_s = self._speed_set_s = 0.0
        self._garbled_since_s: float | None = None

    @property
    def status(self) -> str:
        """What the wait is for, once the board has given a sign of life."""
        if not self._heard:
            return ""
        if _noise(self._heard):
            return _("Finding the board's speed…")
        return _("The board is starting…")

    def hear(self, data: bytes, now_s: float) -> None:
        """Take what one read brought, which may be nothing."""
        if now_s - self._heard_s > LULL_S:
            self._recent, self._garbled_since_s = b"", None
        elif data:
            self._babbled_s += now_s - self._heard_s
        if data:
            self._heard, self._heard_s = (self._heard + data)[-200:], now_s
            self._recent = (self._recent + data)[-200:]
            if not (len(self._recent) >= 16 and _noise(self._recent)):
                self._garbled_since_s = None
            elif self._garbled_since_s is None:
                self._garbled_since_s = now_s

    def hopeless(self, now_s: float) -> bool:
        """Whether it has been silent for too long, or has sent too much that is no sample."""
        return now_s - self._heard_s > MUTE_S or self._babbled_s > BABBLE_S

    def wrong_speed(self, now_s: float, dwell_s: float | None) -> bool:
        """Whether to try the next speed: after `dwell_s`, or else after a steady run of noise.

        Boot text is readable and a bootloader's noise is brief, so neither counts.
        """
        if dwell_s is not None:
            wrong = now_s - self._speed_set_s > dwell_s
        else:
            since_s = self._garbled_since_s
            wrong = since_s is not None and self._heard_s - since_s > GARBLED_S
        if wrong:
            self._recent, self._speed_set_s, self._garbled_since_s = b"", now_s, None
        return wrong

    def problem(self) -> Problem:
        """Why no samples came, as far as the bytes show."""
        label = self._label
        kind_of_board = Cure(_("Some boards send only once their kind is chosen."), remedy="device")
        if not self._heard:
            cures = self._mute_cures or (
                _("Check its cable and power, and that its sketch is uploaded."),
                kind_of_board,
                typed("Add format=chords, format=spikershield or format=bitalino for those."),
            )
            return Problem(_("No signal from {device}.", device=label), *cures, kind="silent")
        if _noise(self._heard):
            return Problem(
                _("Cannot make out what comes from {device}.", device=label),
                Cure(_("Check that the right kind of board is chosen."), remedy="device"),
                typed(f"Set baud= as in its sketch, and format= to one of {self._formats}."),
                kind="garbled",
            )
        lines = self._heard.decode("ascii", "replace").strip().splitlines() or [""]
        words = repr(lines[-2 if len(lines) > 1 and self._heard[-1] not in b"\r\n" else -1][:60])
        if self._babbled_s < 1:
            return Problem(
                _("After {words}, nothing more came from {device}.", words=words, device=label),
                _("Switch its wireless sensors on, if it has any, and press its reset button."),
                kind="silent",
            )
        return Problem(
            _(
                "No samples come from {device}, only text such as {words}.",
                device=label,
                words=words,
            ),
            _("Its sketch should print a line of decimal numbers a sample, as in 512,498."),
            kind="no samples",
        )


def _noise(data: bytes) -> bool:
    return len(data.translate(None, _PRINTABLE)) > len(data) / 5


OPTIONS = ("format", "baud")
FORMATS: dict[str, Callable[[], Parser]] = {
    "text": TextLines,
    "myoavatar": Framed,
    "olimex": Olimex,
    "chords": Chords,
    "spikershield": spikershield.SpikerShield,
    "bitalino": bitalino.Bitalino,
}
UNPROMPTED = ("text", "myoavatar", "olimex")  # told apart by listening, when no format is given
FULL_LINE = (0.95, 1.05)  # shares of the baud rate; native USB ignores it, and may go far beyond


class MainsWarning:
    """The warning that a serial board does not isolate its wearer, due once on each computer.

    Whoever sits at the window may never see a terminal, so a warning printed there does not count
    for the window.
    """

    title = _("Before you put the electrodes on")
    text = _(
        "Hobby boards do not isolate you from mains power, so a faulty charger or monitor can send "
        "current through your body. Use a laptop on its battery with nothing else plugged in, not "
        "even a robot, or use a medical-grade USB isolator. With an implanted device or broken "
        "skin, ask a clinician first."
    )

    def __init__(self, source: str, in_window: bool) -> None:
        places = ("terminal", "window") if in_window else ("terminal",)
        self._marks = [data_folder() / f".mains-warning-{place}" for place in places]
        self.due = Address.parse(source).kind == "serial" and not self._marks[-1].exists()

    def mark_seen(self) -> None:
        """Do not show it again. If that cannot be stored, it is only shown once more."""
        with suppress(OSError):
            data_folder().mkdir(0o700, parents=True, exist_ok=True)
            for mark in self._marks:
                mark.touch()


def make_link(address: Address) -> Link:
    """Check the address and build its link, which touches nothing yet."""
    if not address.target.strip():
        raise InputError(
            _("Name the port, as in serial:COM3."), typed("`myoavatar devices` lists the ports.")
        )
    name = address.choice("format", "auto", ["auto", *FORMATS])
    formats = [FORMATS[each] for each in (UNPROMPTED if name == "auto" else [name])]
    # These two send only the inputs that they are asked for.
    if name == "spikershield":
        inputs = _inputs(address, [f"ch{number}" for number in range(1, 7)])
        formats = [partial(spikershield.SpikerShield, max(inputs, default=-1) + 1)]
    elif name == "bitalino":
        formats = [partial(bitalino.Bitalino, _inputs(address, bitalino.INPUTS))]
    return SerialBoard(address.target.strip(), formats, int(address.number("baud", 0, 300, 12e6)))


def _inputs(address: Address, names: Sequence[str]) -> list[int]:
    options = DeviceOptions.parse(address)
    return options.columns(StreamInfo(None, tuple(names))) if options.channels else []


def find(deadline: Deadline) -> list[Found]:
    """Ports are only listed: opening one reboots its board, and it might be a robot's."""
    found = []
    for port in listed_ports():
        if (port.vid, port.pid) != MYO_DONGLE:
            found.append(_found(port))
        if may_be_spikerbox_or_cyton(port):
            source = f"serial:{port.device}?format=spikershield"
            found.append(Found(source, _("If it is a Muscle SpikerBox")))
    return found


def _found(port: Any) -> Found:
    source = f"serial:{port.device}"
    label = port.product or (
        _("Serial port") if port.description in ("", "n/a") else port.description
    )
    if port.vid == BACKYARD_BRAINS or "spiker" in label.lower():
        return Found(f"{source}?format=spikershield", port.product or "SpikerBox")
    if "bitalino" in f"{port.device} {label}".lower():
        return Found(f"{source}?format=bitalino", "BITalino")
    note = "Some boards need ?format=chords, ?format=spikershield or ?format=bitalino."
    return Found(source, label, typed_note=note)


class SerialBoard(Link):
    """A board on a serial port. It tries each speed until one of its parsers makes out samples."""

    cure = _("Check its cable and power, or press its reset button.")
    connect_s = 40.0  # the listener gives up sooner, unless the board is slowly starting

    def __init__(self, name: str, formats: Sequence[Callable[[], Parser]], baud: int) -> None:
        self.label = _("the board on {port}", port=name)
        self._port, self._formats, self._given_baud = Port(name), formats, baud
        self._baud = 0  # that worked last
        self._parser = formats[0]()
        self._first: list[Chunk] = []
        self._bytes = RateMeter()

    def connect(self, deadline: Deadline) -> StreamInfo:
        parsers = [make() for make in self._formats]
        self._parser, self._bytes, self.status = parsers[0], RateMeter(), ""
        known = [self._baud, *(parser.bauds[0] for parser in parsers), *parsers[0].bauds]
        bauds = cycle(
            [self._given_baud] if self._given_baud else dict.fromkeys(filter(None, known))
        )
        self._port.open(self._given_baud or 115200)  # an odd speed may be refused at opening
        self._port.set_baud(baud := next(bauds))
        listener = SerialListener(self.label, FORMATS, parsers[0].mute_cures)
        while deadline.running() and not listener.hopeless(deadline.waited_s):
            for parser in parsers:
                if prompt := parser.prompt(deadline.waited_s):
                    self._port.write(prompt)
            data = self._port.read()
            self.arrived_s = time.perf_counter()
            for parser in parsers if data else ():
                self._first = parser.feed(data)
                if parser.stream:
                    self._parser, self._baud, self.status = parser, baud, ""
                    return parser.stream
            listener.hear(data, deadline.waited_s)
            self.status = listener.status
            if listener.wrong_speed(deadline.waited_s, parsers[0].dwell_s):
                self._port.set_baud(baud := next(bauds))
        raise InputError(listener.problem())

    def poll(self) -> list[Chunk]:
        if self._first:
            first, self._first = self._first, []
            return first
        if not (data := self._port.read()):
            return []
        self.arrived_s = time.perf_counter()
        if isinstance(self._parser, TextLines) and not self.warning:
            self._check_room(len(data))
        return self._parser.feed(data)

    def disconnect(self) -> None:
        self._port.close(self._parser.farewell)

    def _check_room(self, count: int) -> None:
        """A sketch that fills its line waits for it, and larger numbers take more digits."""
        self._bytes.add(self.arrived_s, count)
        if FULL_LINE[0] < 10 * (self._bytes.rate_hz or 0) / self._baud < FULL_LINE[1]:
            self.warning = Problem(
                _("The board fills its serial line, so its rate falls as the muscles tense."),
                _("Raise the speed of {baud} in its sketch's Serial.begin.", baud=self._baud),
                kind="unsteady rate",
            )
