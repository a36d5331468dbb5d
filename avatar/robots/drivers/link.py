"""A serial port on which no call waits for long."""

import errno
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

import serial

from avatar.robots.drivers.base import NoReplyError
from avatar.system.address import Address
from decoders.errors import InputError

T = TypeVar("T")

_REPLY_S = 0.06  # USB adapters hold bytes back for up to 16 ms each way
_WRITE_S = 0.25
_USABLE_SHARE = 0.75


class Link:
    def __init__(self, address: Address, default_baud: int) -> None:
        if not address.target:
            raise InputError(
                f"Name the robot's port, as in {address.kind}:COM3 or {address.kind}:/dev/ttyACM0. "
                "'myoavatar devices' lists the ports."
            )
        self._port = serial.Serial(timeout=0.005, write_timeout=_WRITE_S, exclusive=True)
        self._port.port = self.name = address.target
        # From 2400, because 1200 baud sends some Arduinos into their bootloader.
        self._port.baudrate = int(address.number("baud", default_baud, 2400, 4_500_000))

    @property
    def baud(self) -> int:
        return self._port.baudrate

    def open(self, baud: int | None = None) -> None:
        """Open the port unless it still works: opening it again would restart an Arduino."""
        with suppress(OSError):
            if self._port.is_open:
                self._waiting()
        try:
            if baud is not None and baud != self.baud:
                self._port.baudrate = baud
            if not self._port.is_open:
                self._port.open()
        except (OSError, ValueError) as error:
            raise InputError(f"Cannot open {self.name}.", _cure(error)) from error

    def rate_hz(self, bytes_an_update: int) -> float:
        """How many updates a second the line can carry, at ten bits a byte."""
        return _USABLE_SHARE * self.baud / 10 / bytes_an_update

    def write(self, data: bytes) -> None:
        try:
            self._port.write(data)
        except serial.SerialTimeoutException as error:
            raise TimeoutError(f"{self.name} takes no more data") from error
        except OSError as error:
            raise self._broken() from error

    def ask(self, question: bytes, parse: Callable[[bytes], T | None], extra_s: float = 0.0) -> T:
        """Gather the reply until `parse` makes something of it."""
        self._read(self._waiting())
        self.write(question)
        # Time for a command that is still on the line, and for the reply.
        deadline_s = time.perf_counter() + _REPLY_S + extra_s + 640 / self.baud
        reply, late = b"", False
        while not late:
            # The clock comes first, so that a reply is not missed because this thread was held up.
            late = time.perf_counter() > deadline_s
            reply += self._read(1)
            reply += self._read(self._waiting())
            if reply and (answer := parse(reply)) is not None:
                return answer
        raise NoReplyError(f"Nothing on {self.name} answers as it should")

    def close(self) -> None:
        if self._port.is_open:
            # Closing waits for unsent bytes. A dead port raises errors of the platform's own kinds.
            with suppress(Exception):
                if self._port.out_waiting:
                    time.sleep(_WRITE_S)
                    self._port.reset_output_buffer()
            with suppress(OSError):
                self._port.close()

    def _waiting(self) -> int:
        try:
            return self._port.in_waiting
        except OSError as error:
            raise self._broken() from error

    def _read(self, count: int) -> bytes:
        try:
            return self._port.read(count)
        except OSError as error:
            raise self._broken() from error

    def _broken(self) -> OSError:
        self.close()
        return ConnectionError(f"{self.name} was unplugged")


def _cure(error: Exception) -> str:
    code = getattr(error, "errno", None)
    if code == errno.EACCES:
        return "You lack permission: on Linux, join the group 'dialout' and log in again."
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(error):
        return "It is in use: close the other program, or choose another port."
    if isinstance(error, ValueError):
        return "Check the port's name and the baud rate."
    return "Check the cable; 'myoavatar devices' lists the ports."
