"""Driver for Delsys Trigno (`trigno:HOST`), through the Trigno Control Utility's TCP server.

The registry calls `make_link` and `find`. `Trigno` asks for the paired sensors and the rate on the
command port, and reads 16 float32 values a sample from a data port.
"""

import select
import socket
import time
from contextlib import suppress

import numpy as np

from avatar.sources.devices.link import POLL_S, Chunk, Deadline, Found, Link, StreamInfo
from decoders.address import Address, read_number
from decoders.errors import InputError
from decoders.phrases import _
from decoders.recording import numbered_channels

OPTIONS = ("port", "data_port")
COMMAND_PORT = 50040
ALL_SENSORS, LEGACY_SENSORS = 3, 1  # EMG ports, counted from the command port
SLOTS = 16
SAMPLE_BYTES = 4 * SLOTS
FRAME_S = 0.0135
FIRST_DATA_S = 4.0  # sensors take about two seconds to start
COMPARE_S = 0.3
END = b"\r\n\r\n"


def make_link(address: Address) -> Link:
    """Check the address and build its link, which touches nothing yet."""
    host, port = address.target.strip(), address.number("port", COMMAND_PORT, 1, 65532)
    if host.count(":") == 1:
        host, text = host.split(":")
        port = read_number("port", text, 1, 65532)
    return Trigno(host or "127.0.0.1", int(port), int(address.number("data_port", 0, 1, 65535)))


def find(deadline: Deadline) -> list[Found]:
    """Looks on this computer only, and sends nothing."""
    with suppress(OSError), socket.create_connection(("127.0.0.1", COMMAND_PORT), 0.5) as server:
        if b"Delsys" in (banner := server.recv(200)):
            label = banner.decode("ascii", "replace").strip()
            return [Found("trigno:127.0.0.1", "Delsys Trigno", label)]
    return []


class Trigno(Link):
    """A Delsys Trigno. Commands go over one connection, and samples come over another."""

    cure = _("Check that the base station is on and the Trigno Control Utility is running.")
    connect_s = 14.0

    def __init__(self, host: str, port: int, data_port: int) -> None:
        self.label = _("the Trigno at {host}", host=host)
        self._host, self._port, self._data_port = host, port, data_port
        self._commands: socket.socket | None = None
        self._data: socket.socket | None = None
        self._candidates: dict[int, socket.socket] = {}  # by port
        self._replies = self._pending = b""
        self._dtype = "<f4"
        self._started = False

    def connect(self, deadline: Deadline) -> StreamInfo:
        """Reads the utility's settings and changes none: other programs may depend on them."""
        self._deadline = deadline
        self._replies = self._pending = b""
        self._commands = self._dial([self._port])[self._port]
        self._reply()  # the banner
        self._dtype = ">f4" if self._ask("ENDIANNESS?").endswith("BIG") else "<f4"
        slots = self._slots()
        ports = [self._port + ALL_SENSORS, self._port + LEGACY_SENSORS]
        self._candidates = self._dial([self._data_port] if self._data_port else ports)
        rates_hz = {at: self._rate_hz(legacy=at == ports[1]) for at in self._candidates}
        # Where another program is master, START is refused, but we may listen to its stream.
        self._started = self._ask("START") == "OK"
        self.cure = Trigno.cure
        if not self._started:
            self.cure = _(
                "It refused to start. Close other programs that use it, such as EMGworks."
            )
        port, self._pending = self._liveliest(slots)
        self._data = self._candidates.pop(port)
        for other in self._candidates.values():
            other.close()
        return StreamInfo(rates_hz[port], numbered_channels(SLOTS), slots, envelope=False)

    def poll(self) -> list[Chunk]:
        assert self._data
        if not (received := self._receive(self._data)):
            return []
        self.arrived_s = time.perf_counter()
        data = self._pending + received
        whole = len(data) - len(data) % SAMPLE_BYTES
        self._pending = data[whole:]
        if not whole:
            return []
        samples = np.frombuffer(data[:whole], self._dtype).astype(np.float32).reshape(-1, SLOTS)
        # Nothing marks the start of a sample. Out of step, the bytes make absurd numbers, and
        # only a new connection starts in step again.
        size = np.abs(samples)
        if ((size > 1e9) & (size < np.inf)).any():
            cause = _("The data from {device} is out of step.", device=self.label)
            raise InputError(cause, _("Reconnecting."), kind="garbled")
        return [Chunk(samples)]

    def disconnect(self) -> None:
        if self._commands:
            # STOP can take seconds; the utility finishes it without us.
            self._deadline = Deadline(0.5)
            with suppress(OSError, InputError):
                if self._started:
                    self._ask("STOP")
                self._ask("QUIT")
        for connection in filter(None, (self._commands, self._data, *self._candidates.values())):
            connection.close()
        self._commands, self._data, self._started = None, None, False
        self._candidates = {}

    def _liveliest(self, slots: tuple[int, ...]) -> tuple[int, bytes]:
        """The data port that carries the most sensors, and the bytes that it has sent so far.

        With classic sensors, the port for all sensors may give only silence or zeros.
        """
        heard = dict.fromkeys(self._candidates, b"")
        live = dict.fromkeys(heard, 0)
        ports = {connection: port for port, connection in self._candidates.items()}
        wait = self._deadline.within(FIRST_DATA_S)
        while len(ports) > 1 and live[next(iter(live))] < max(len(slots), 1) and wait.running():
            for connection in select.select(list(ports), [], [], POLL_S)[0]:
                port = ports[connection]
                try:
                    heard[port] = data = heard[port] + self._receive(connection)
                except InputError:
                    del ports[connection]
                    continue
                values = np.frombuffer(data, "u4", len(data) // SAMPLE_BYTES * SLOTS)
                live[port] = int(values.reshape(-1, SLOTS).any(axis=0).sum())
            if any(live.values()):
                wait = wait.within(COMPARE_S)
        best = max(ports.values() or heard, key=lambda port: (live[port], bool(heard[port])))
        return best, heard[best]

    def _slots(self) -> tuple[int, ...]:
        """Where the paired sensors' EMG is; nothing if the utility will not say."""
        sensors, said = [], False
        for sensor in range(1, SLOTS + 1):
            paired = self._flag(f"SENSOR {sensor} PAIRED?")
            said |= paired is not None
            if paired and self._flag(f"SENSOR {sensor} ACTIVE?") is not False:
                count = self._number(f"SENSOR {sensor} EMGCHANNELCOUNT?", 1)
                sensors.append((self._number(f"SENSOR {sensor} STARTINDEX?", sensor), count))
        # Version 3.6 counts from 1, but the manual shows both.
        base = 0 if any(count and not start for start, count in sensors) else 1
        slots = {int(start) - base + at for start, count in sensors for at in range(int(count))}
        if said and not slots:
            raise InputError(
                _("No EMG sensor of {device} is on.", device=self.label),
                _("Switch the sensors on, and pair them in the Trigno Control Utility."),
                kind="no sensors",
            )
        return tuple(sorted(slots & set(range(SLOTS))))

    def _rate_hz(self, legacy: bool) -> float:
        if not self._flag("BACKWARDS COMPATIBILITY?"):
            samples = self._number("MAX SAMPLES EMG?", 0)
            if samples and (frame_s := self._number("FRAME INTERVAL?", FRAME_S)):
                return round(samples / frame_s, 6)
        if self._flag("UPSAMPLING?") is False:
            return round((26 if legacy else 15) / FRAME_S, 6)
        return 2000.0

    def _dial(self, ports: list[int]) -> dict[int, socket.socket]:
        """Connect to each of these ports that answers; at least one must."""
        answered: dict[int, socket.socket] = {}
        # Asked once, so that cancelling cannot leave a connection behind.
        wait_s = max(min(self._deadline.left_s, 2.5), POLL_S)
        for port in ports:
            with suppress(OSError, UnicodeError):
                answered[port] = socket.create_connection((self._host, port), wait_s)
                answered[port].settimeout(POLL_S)
        if answered:
            return answered
        raise InputError(
            _("No Trigno answers at {host}, port {port}.", host=self._host, port=ports[0]),
            _("Start the Trigno Control Utility there, and let it through the firewall."),
            kind="not found",
        )

    def _receive(self, connection: socket.socket) -> bytes:
        try:
            if data := connection.recv(1 << 18):
                return data
        except TimeoutError:
            return b""
        except ConnectionError:
            pass
        cause = _("The link to {device} was closed.", device=self.label)
        raise InputError(cause, Trigno.cure, kind="link lost")

    def _reply(self) -> str:
        assert self._commands
        while END not in self._replies:
            if not self._deadline.running():
                raise InputError(
                    _("No reply from {device}.", device=self.label),
                    _("Restart the Trigno Control Utility."),
                    kind="silent",
                )
            self._replies = self._replies[-4096:] + self._receive(self._commands)
        reply, self._replies = self._replies.split(END, 1)
        return reply.decode("ascii", "replace").strip().upper()

    def _ask(self, command: str) -> str:
        assert self._commands
        self._commands.sendall(command.encode("ascii") + END)
        while (reply := self._reply()) == "STOPPED":  # a stop trigger says this unasked
            pass
        return reply

    def _flag(self, query: str) -> bool | None:
        word = self._ask(query).rpartition(" ")[2]
        return {"YES": True, "ON": True, "NO": False, "OFF": False}.get(word)

    def _number(self, query: str, default: float) -> float:
        reply = self._ask(query).replace(",", ".")  # Windows may write a decimal comma
        try:
            return value if 0 <= (value := float(reply)) < 10_000 else default
        except ValueError:
            return default
