"""trigno:HOST, through the TCP server of Delsys' Trigno Control Utility."""

import socket
import time
from contextlib import suppress

import numpy as np

from avatar.sources.devices.link import POLL_S, Chunk, Deadline, Found, Link, Stream
from avatar.system.address import Address
from decoders.errors import InputError
from decoders.recording import numbered_channels

OPTIONS = ("port", "data_port")
COMMAND_PORT = 50040
ALL_SENSORS, LEGACY_SENSORS = 3, 1  # EMG ports, counted from the command port
SLOTS = 16
SAMPLE_BYTES = 4 * SLOTS
FRAME_S = 0.0135
END = b"\r\n\r\n"


def make_link(address: Address) -> Link:
    host, port = address.target.strip(), address.number("port", COMMAND_PORT, 1, 65532)
    if host.count(":") == 1:
        host, _, text = host.partition(":")
        port = Address(address.kind, host, {"port": text}).number("port", 0, 1, 65532)
    return Trigno(host or "127.0.0.1", int(port), int(address.number("data_port", 0, 1, 65535)))


def find(deadline: Deadline) -> list[Found]:
    """Looks on this computer only, and sends nothing."""
    with suppress(OSError), socket.create_connection(("127.0.0.1", COMMAND_PORT), 0.5) as server:
        if b"Delsys" in (banner := server.recv(200)):
            label = banner.decode("ascii", "replace").strip()
            return [Found("trigno:127.0.0.1", "Delsys Trigno", label)]
    return []


class Trigno(Link):
    cure = "Check that the base station is on and the Trigno Control Utility is running."
    connect_s = 10.0

    def __init__(self, host: str, port: int, data_port: int) -> None:
        self.label = f"the Trigno at {host}"
        self._host, self._port, self._data_port = host, port, data_port
        self._commands: socket.socket | None = None
        self._data: socket.socket | None = None
        self._replies = self._pending = b""
        self._dtype = "<f4"
        self._started = False

    def connect(self, deadline: Deadline) -> Stream:
        """Reads the utility's settings and changes none: other programs may depend on them."""
        self._deadline = deadline
        self._replies = self._pending = b""
        self._commands = self._dial([self._port])[0]
        self._reply()  # the banner
        self._dtype = ">f4" if self._ask("ENDIANNESS?").endswith("BIG") else "<f4"
        slots = self._slots()
        ports = [self._port + ALL_SENSORS, self._port + LEGACY_SENSORS]
        self._data, port = self._dial([self._data_port] if self._data_port else ports)
        rate_hz = self._rate_hz(legacy=port == self._port + LEGACY_SENSORS)
        # Where another program is master, START is refused, but we may listen to its stream.
        self._started = self._ask("START") == "OK"
        self.cure = Trigno.cure
        if not self._started:
            self.cure = "It refused to start. Close other programs that use it, such as EMGworks."
        return Stream(rate_hz, numbered_channels(SLOTS), slots)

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
            raise InputError(f"The data from {self.label} is out of step.", "Reconnecting.")
        return [Chunk(samples)]

    def disconnect(self) -> None:
        if self._commands:
            # STOP can take seconds; the utility finishes it without us.
            self._deadline = Deadline(0.5)
            with suppress(OSError, InputError):
                if self._started:
                    self._ask("STOP")
                self._ask("QUIT")
        for connection in filter(None, (self._commands, self._data)):
            connection.close()
        self._commands, self._data, self._started = None, None, False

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
                f"No EMG sensor is on at {self.label}.",
                "Switch the sensors on, and pair them in the Trigno Control Utility.",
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

    def _dial(self, ports: list[int]) -> tuple[socket.socket, int]:
        for port in ports:
            with suppress(OSError, UnicodeError):
                wait_s = max(min(self._deadline.left_s, 2.5), POLL_S)
                connection = socket.create_connection((self._host, port), wait_s)
                connection.settimeout(POLL_S)
                return connection, port
        raise InputError(
            f"No Trigno answers at {self._host}, port {ports[0]}.",
            "Start the Trigno Control Utility on that computer, and let it through the firewall.",
        )

    def _receive(self, connection: socket.socket) -> bytes:
        try:
            if data := connection.recv(1 << 18):
                return data
        except TimeoutError:
            return b""
        except ConnectionError:
            pass
        raise InputError(f"The link to {self.label} was closed.", Trigno.cure)

    def _reply(self) -> str:
        assert self._commands
        while END not in self._replies:
            if not self._deadline.running():
                raise InputError(
                    f"No reply from {self.label}.", "Restart the Trigno Control Utility."
                )
            self._replies = self._replies[-4096:] + self._receive(self._commands)
        reply, _, self._replies = self._replies.partition(END)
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
