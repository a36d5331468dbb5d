"""Messages from another program, over UDP or Lab Streaming Layer. No call here waits."""

import socket
from typing import Any

from decoders.errors import InputError
from decoders.extras import require_lsl

HERE = "127.0.0.1"
_MOST_MESSAGES, _LARGEST_BYTES = 1000, 65_535


def host_and_port(target: str) -> tuple[str, int]:
    """The two parts of "HOST:PORT". A port alone is on this computer."""
    host, _, port = target.rpartition(":")
    if not (port.isdecimal() and 0 < int(port) < 65_536):
        raise InputError(f"'{target}' has no port.", "Write it as in udp:127.0.0.1:12346")
    return host or HERE, int(port)


class UdpInlet:
    """Lines of text that come to "HOST:PORT"."""

    def __init__(self, target: str) -> None:
        address = host_and_port(target)
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        try:
            self._socket.bind(address)
        except OSError as error:
            self._socket.close()
            raise InputError(
                f"Cannot listen on udp:{target} ({error.strerror}).",
                "Give an address of this computer, and a port that no other program listens on.",
            ) from error
        self._socket.setblocking(False)

    def receive(self) -> list[tuple[Any, float | None]]:
        """The messages that have come, oldest first. UDP gives them no time."""
        lines = []
        for _message in range(_MOST_MESSAGES):
            try:
                text = self._socket.recv(_LARGEST_BYTES).decode(errors="replace").strip("\0 \r\n")
            except BlockingIOError:
                break
            lines += [text] if text.startswith("[") else text.splitlines()  # NumPy wraps an array
        return [(line, None) for line in lines]

    def close(self) -> None:
        self._socket.close()


class LslInlet:
    """The samples of the LSL stream with this name, from the time that it appears.

    Args:
        host: The name of the computer that sends it; "" for this one, or "any".
    """

    def __init__(self, name: str, host: str = "") -> None:
        self._pylsl, self._host = require_lsl(), host or socket.gethostname()
        self._resolver = self._pylsl.ContinuousResolver(prop="name", value=name)
        self._inlet: Any = None

    def receive(self) -> list[tuple[Any, float | None]]:
        """Each new sample, as text or numbers, with its time on this computer's LSL clock."""
        if self._inlet is None:
            streams = [s for s in self._resolver.results() if self._host in ("any", s.hostname())]
            if not streams:
                return []
            self._remote = streams[0].hostname() != socket.gethostname()
            flags = self._pylsl.proc_clocksync * self._remote
            self._inlet = self._pylsl.StreamInlet(
                streams[0], 5, recover=False, processing_flags=flags
            )
        try:
            samples, times_s = self._inlet.pull_chunk(0.0, _MOST_MESSAGES)
        except (RuntimeError, UnicodeError):  # its sender has gone, and may come again
            self._inlet = None
            return []
        values = (one[0] if isinstance(one[0], str) else one for one in samples)
        return list(zip(values, times_s, strict=True))

    def close(self) -> None:
        self._inlet = self._resolver = None


def open_inlet(kind: str, target: str, host: str = "") -> UdpInlet | LslInlet:
    """The inlet that `udp:TARGET` or `lsl:TARGET` names."""
    if kind not in ("udp", "lsl") or not target:
        raise InputError(f"'{kind}:{target}' is not an address.", "Give udp:PORT or lsl:NAME.")
    return UdpInlet(target) if kind == "udp" else LslInlet(target, host)
