"""Serial port access for EMG devices: listing, opening and low-latency reading.

The serial, Myo and BrainFlow drivers use `Port`, a wrapper of pyserial. `explain` turns pyserial's
errors into problems that a user can act on.
"""

import errno
import os
import select
import sys
from contextlib import suppress
from typing import Any

import serial
from serial.tools import list_ports

from avatar.sources.devices.link import POLL_S
from decoders.errors import InputError, Problem, typed
from decoders.phrases import _

BACKYARD_BRAINS = 0x2E73
MYO_DONGLE = (0x2458, 0x0001)


def listed_ports() -> list[Any]:
    """USB and Bluetooth ports, without the empty built-in ones that Linux and macOS list."""
    unused = ("/dev/ttyS", "/dev/cu.Bluetooth-Incoming", "/dev/cu.debug-console", "/dev/cu.wlan")
    return sorted(port for port in list_ports.comports() if not port.device.startswith(unused))


def may_be_spikerbox_or_cyton(port: Any) -> bool:
    """Whether a port has the USB chip (FTDI's FT-X) of both, and no name that tells them apart."""
    named = "spiker" in f"{port.product} {port.description}".lower()
    return (port.vid, port.pid) == (0x0403, 0x6015) and not named


def explain(name: str, error: Exception) -> Problem:
    """Why a port did not open, from pyserial's error on any system."""
    # On Windows, pyserial keeps the cause only in its message, and "denied" means busy.
    code, text = getattr(error, "errno", None), str(error)
    listing = typed("`myoavatar devices` lists the ports.", remedy="device")
    if code in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError" in text:
        cause = _("There is no port {port}.", port=name)
        return Problem(cause, _("Plug the device in."), listing, kind="no port")
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in text:
        cure = _("Close the program that uses it, such as Arduino's Serial Monitor.")
        return Problem(_("{port} is busy.", port=name), cure, kind="busy")
    if code in (errno.EACCES, errno.EPERM):
        group = typed("Run `sudo usermod -aG dialout $USER`, then log out and in again.")
        return Problem(
            _("You have no permission to use {port}.", port=name),
            _("Your account needs access to serial ports."),
            *[group] * (sys.platform == "linux"),
            kind="no permission",
        )
    cause = _("{port} did not open as a serial port ({reason}).", port=name, reason=text)
    return Problem(cause, _("Choose another port."), listing, kind="no port")


def _drain(fd: int) -> bytes:
    """All that waits, in as few system calls as can be.

    A terminal hands over 4 kB at a time, and after each call a busy thread may hold the
    interpreter for 5 ms. Through pyserial's five calls a read, 64 channels would fall behind.
    """
    parts = [os.read(fd, 1 << 16)]
    with suppress(OSError):  # a fault shows again at the next read
        while len(parts[-1]) >= 2048 and len(parts) < 32:
            parts.append(os.read(fd, 1 << 16))
    return b"".join(parts)


class Port:
    """A port that is found again when the same USB device returns under another name."""

    def __init__(self, name: str) -> None:
        # On macOS, opening the tty twin of a port can wait for a carrier signal.
        self.name = name.replace("/dev/tty.", "/dev/cu.") if sys.platform == "darwin" else name
        self._identity: tuple[int, int, str] | None = None
        self._serial: Any = None

    def open(self, baud: int) -> None:
        identities = {
            port.device: (port.vid, port.pid, port.serial_number)
            for port in listed_ports()
            if port.serial_number
        }
        same = [name for name, identity in identities.items() if identity == self._identity]
        if len(same) == 1:
            self.name = same[0]
        try:
            self._serial = serial.Serial(
                self.name, baud, timeout=POLL_S, write_timeout=1, exclusive=True
            )
        except (OSError, ValueError) as error:
            raise InputError(explain(self.name, error)) from error
        self._identity = self._identity or identities.get(self.name)
        with suppress(AttributeError, OSError):  # Windows only; its default is 4 kB
            self._serial.set_buffer_size(rx_size=1 << 20)
        with suppress(AttributeError, OSError, ValueError, NotImplementedError):
            self._serial.set_low_latency_mode(True)  # Linux only; FTDI chips wait 16 ms without

    def set_baud(self, baud: int) -> None:
        with suppress(OSError, ValueError):  # not every adapter has every speed
            self._serial.baudrate = baud

    def read(self) -> bytes:
        """Whatever has come, as soon as anything has; nothing after POLL_S."""
        try:
            if (fd := getattr(self._serial, "fd", None)) is None:
                first = self._serial.read(1)
                return first + self._serial.read(self._serial.in_waiting) if first else b""
            if not select.select([fd], [], [], POLL_S)[0]:
                return b""
            if data := _drain(fd):
                return data
        except BlockingIOError:
            return b""
        except OSError as error:
            raise self._gone() from error
        raise self._gone()

    def write(self, data: bytes) -> None:
        try:
            self._serial.write(data)
        except OSError as error:
            raise self._gone() from error

    def close(self, farewell: bytes = b"") -> None:
        port, self._serial = self._serial, None
        if port:
            with suppress(OSError):
                port.write(farewell)
            port.close()

    def _gone(self) -> InputError:
        return InputError(
            _("The device on {port} was unplugged, or another program took it.", port=self.name),
            _("Plug it back in."),
            kind="unplugged",
        )
