"""A serial port on which no call waits for long."""

import errno
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

import serial

from avatar.robots.drivers.base import NoReplyError
from decoders.address import Address
from decoders.errors import Cure, InputError, typed
from decoders.phrases import _

T = TypeVar("T")

_REPLY_S = 0.06  # USB adapters hold bytes back for up to 16 ms each way
_SPARE_S = 0.012
_WRITE_S = 0.25
_USABLE_SHARE = 0.75
_LIST_PORTS = typed("`myoavatar devices` lists the ports.")


class SerialLink:
    """The port named by an address, with its `baud=` option."""

    def __init__(self, address: Address, default_baud: int) -> None:
        if not address.target:
            raise InputError(
                _("Name the robot's port, as in {kind}:COM3.", kind=address.kind), _LIST_PORTS
            )
        self._port = serial.Serial(timeout=0.005, write_timeout=_WRITE_S, exclusive=True)
        self._port.port = self.name = address.target
        # From 2400, because 1200 baud sends some Arduinos into their bootloader.
        self._port.baudrate = int(address.number("baud", default_baud, 2400, 4_500_000))
        self._slowest_s = _REPLY_S  # of the recent replies
        self._missed = False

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
            raise InputError(_("Cannot open {port}.", port=self.name), *_cures(error)) from error

    def rate_hz(self, bytes_an_update: int) -> float:
        """How many updates a second the line can carry, at ten bits a byte."""
        return _USABLE_SHARE * self.baud / 10 / bytes_an_update

    def write(self, data: bytes) -> None:
        try:
            self._port.write(data)
        except serial.SerialTimeoutException as error:
            raise TimeoutError(_("{port} takes no more data", port=self.name)) from error
        except OSError as error:
            raise self._broken() from error

    def ask(
        self,
        question: bytes,
        parse: Callable[[bytes], T | None],
        extra_s: float = 0.0,
        hurried: bool = False,
    ) -> T:
        """Gather the reply until `parse` makes something of it.

        A `hurried` question waits little longer than replies have lately taken, unless the last
        was missed. That is only for replies which cannot be mistaken for another when late.
        """
        self._read(self._waiting())
        self.write(question)
        # Time for a command that is still on the line, and for the reply.
        asked_s, patience_s = time.perf_counter(), _REPLY_S + extra_s + 640 / self.baud
        if hurried and not self._missed:
            patience_s = min(patience_s, self._slowest_s + extra_s + _SPARE_S)
        self._missed = True
        reply, late = b"", False
        while not late:
            # The clock comes first, so that a reply is not missed because this thread was held up.
            late = time.perf_counter() > asked_s + patience_s
            reply += self._read(1)
            reply += self._read(self._waiting())
            if reply and (answer := parse(reply)) is not None:
                took_s = min(time.perf_counter() - asked_s, _REPLY_S)
                self._slowest_s, self._missed = max(took_s, 0.95 * self._slowest_s), False
                return answer
        raise NoReplyError(_("Nothing on {port} answers as it should", port=self.name))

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
        return ConnectionError(_("{port} was unplugged", port=self.name))


def _cures(error: Exception) -> list[str | Cure]:
    code = getattr(error, "errno", None)
    if code == errno.EACCES:
        return [_("You lack permission: on Linux, join the group 'dialout' and log in again.")]
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(error):
        return [_("It is in use: close the other program, or choose another port.")]
    if isinstance(error, ValueError):
        return [_("Check the port's name and the baud rate.")]
    return [_("Check the cable."), _LIST_PORTS]
