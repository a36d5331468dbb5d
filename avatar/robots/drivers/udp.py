"""Driver that streams servo angles to other software as JSON over UDP.

`Udp` is registered as `udp`, as in `udp:127.0.0.1:9870`. It expects no replies, so the robot has no
measured angles.
"""

import json
import socket
import time
from collections.abc import Sequence
from contextlib import suppress

from avatar.robots.drivers.base import Driver, Reading
from avatar.robots.profile import Profile
from decoders.address import Address
from decoders.errors import InputError
from decoders.phrases import _

_VALID_S = 0.25


class Udp(Driver):
    """Sends one datagram an update, and expects no answer."""

    label = _("Other software (UDP)")
    ids = range(256)
    answers = reverses = False

    def __init__(self, address: Address, profile: Profile) -> None:
        super().__init__(address, profile)
        host, _colon, port = address.target.removeprefix("//").rpartition(":")
        if not (host and port.isdecimal() and len(port) < 6 and 0 < int(port) < 65536):
            raise InputError(_("Give a host and a port from 1 to 65535, as in udp:127.0.0.1:9870."))
        self._host, self._port = host.strip("[]"), int(port)
        self._socket: socket.socket | None = None
        self._sequence = 0
        self._sent_deg = [servo.starts_at_deg for servo in self.servos]

    def connect(self) -> None:
        self.close()
        try:
            places = socket.getaddrinfo(self._host, self._port, type=socket.SOCK_DGRAM)
            # IPv4 first: that is where most programs listen when told "localhost".
            best = min(places, key=lambda found: found[0] != socket.AF_INET)
            self._socket = socket.socket(*best[:2])
            self._socket.setblocking(False)
            self._socket.connect(best[-1])
        except (OSError, UnicodeError) as error:
            raise InputError(
                _("Cannot reach {host}.", host=self._host), _("Check its name and the network.")
            ) from error

    def present_deg(self) -> list[float]:
        return list(self._sent_deg)

    def send(self, angles_deg: Sequence[float]) -> None:
        self._tell("armed", angles_deg)

    def halt(self, commanded_deg: Sequence[float]) -> list[float]:
        self._tell("stopped", commanded_deg)
        return list(commanded_deg)

    def read(self) -> Reading:
        """Replies mean nothing, but this is where the system says that nobody listens."""
        assert self._socket is not None
        try:
            with suppress(BlockingIOError):
                self._socket.recv(65535)
        except ConnectionError as error:
            raise self._unheard() from error
        return Reading()

    def close(self) -> None:
        if self._socket is not None:
            self._socket.close()

    def _tell(self, state: str, angles_deg: Sequence[float]) -> None:
        assert self._socket is not None
        self._sequence += 1
        pairs = zip(self.servos, angles_deg, strict=True)
        message = {
            "version": 1,
            "sequence": self._sequence,
            "expires_unix_s": round(time.time() + _VALID_S, 3),
            "valid_for_s": _VALID_S,
            "state": state,
            "side": self.side,
            "angles_deg": {servo.name: round(angle, 3) for servo, angle in pairs},
        }
        try:
            self._socket.send(json.dumps(message, allow_nan=False).encode())
        except BlockingIOError as error:
            raise TimeoutError(_("The network takes no more data")) from error
        except ConnectionError as error:
            raise self._unheard() from error
        self._sent_deg = list(angles_deg)

    def _unheard(self) -> OSError:
        return ConnectionError(_("Nothing listens at {place}", place=self.address.target))
