"""Drivers for hobby servo boards: Pololu Maestro, Lynxmotion SSC-32U and Arduino Firmata.

`PulseDriver` converts angles to pulse widths, and a subclass for each board encodes them. The
boards know the pulse width that they send, and never where the servo is.
"""

import re
from abc import abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from typing import ClassVar

from avatar.robots.drivers.base import PASSING, Driver, NoReplyError, Reading, SerialLink, retried
from avatar.robots.profile import Profile, Servo
from decoders.address import Address
from decoders.errors import InputError, Problem, typed
from decoders.phrases import _

_COARSEST_US = 10  # the SSC-32U reports pulses in these steps


class PulseDriver(Driver):
    """Base class of drivers for boards that position servos by pulse width.

    A subclass gives the bytes that set the pulses, and those that ask for one.
    """

    options = ("baud",)
    jumps_at_first = True
    baud: ClassVar[int]
    pulse_range_us: ClassVar[tuple[int, int]] = (500, 2500)

    def __init__(self, address: Address, profile: Profile) -> None:
        super().__init__(address, profile)
        self._link = SerialLink(address, self.baud)
        self._sent_us = [0.0] * len(self.servos)
        self._pulsing = False
        shortest, longest = self.pulse_range_us
        for servo in self.servos:
            low, high = sorted(_pulse_us(servo, end) for end in (servo.min_deg, servo.max_deg))
            if low < shortest or high > longest:
                raise InputError(
                    f"The profile asks for pulses of {low:.0f} "
                    f"to {high:.0f} µs for {servo.name}, but "
                    f"the {self.label} gives {shortest} to {longest}.",
                    "Narrow the range.",
                )

    @abstractmethod
    def _command(self, pulses_us: Sequence[float]) -> bytes: ...

    @abstractmethod
    def _ask_pulse_us(self, servo: Servo) -> float:
        """The pulse that the board is giving this servo, or 0 for none."""

    def present_deg(self) -> list[float]:
        angles_deg, self.would_jump = [], False
        for servo, sent_us in zip(self.servos, self._sent_us, strict=True):
            pulse_us = self._sure_pulse_us(servo)
            if abs(pulse_us - sent_us) < _COARSEST_US:
                pulse_us = sent_us
            self.would_jump |= not pulse_us
            angles_deg.append(angle_of_pulse(servo, pulse_us) if pulse_us else servo.starts_at_deg)
        return angles_deg

    def send(self, angles_deg: Sequence[float]) -> None:
        pulses_us = [_pulse_us(s, angle) for s, angle in zip(self.servos, angles_deg, strict=True)]
        self._link.write(self._command(pulses_us))
        self._sent_us, self._pulsing = pulses_us, True

    def read(self) -> Reading:
        first = self.servos[0]
        if self._checked_pulse_us(first) or not self._pulsing or self._sure_pulse_us(first):
            return Reading()
        cause = _("The {board} has stopped its pulses.", board=self.label)
        return Reading(faults=(Problem(cause, _("Check its power supply."), kind=PASSING),))

    def close(self) -> None:
        self._link.close()

    def _checked_pulse_us(self, servo: Servo) -> float:
        pulse_us = self._ask_pulse_us(servo)
        if pulse_us and not self.pulse_range_us[0] <= pulse_us <= self.pulse_range_us[1]:
            raise NoReplyError(
                _("The channel of {name} does not answer as a servo", name=servo.name)
            )
        return pulse_us

    def _sure_pulse_us(self, servo: Servo) -> float:
        """These replies have no checksum, so one counts only when the next agrees with it."""

        def ask_twice() -> float:
            pulse_us = self._checked_pulse_us(servo)
            if pulse_us != self._checked_pulse_us(servo):
                raise NoReplyError(
                    _("The channel of {name} gives changing answers", name=servo.name)
                )
            return pulse_us

        return retried(ask_twice)


def _pulse_us(servo: Servo, angle_deg: float) -> float:
    return servo.centre_us + angle_deg * servo.us_per_deg * (-1 if servo.reversed else 1)


def angle_of_pulse(servo: Servo, pulse_us: float) -> float:
    """The angle that a hobby servo takes at this pulse width."""
    return (pulse_us - servo.centre_us) / servo.us_per_deg * (-1 if servo.reversed else 1)


def seven_bit_pair(value: int) -> bytes:
    """A number as two bytes of seven bits each, the low one first."""
    return bytes([value & 0x7F, value >> 7 & 0x7F])


_SET_TARGET, _GET_POSITION, _GET_ERRORS = 0x84, 0x90, 0xA1
_ERROR_BITS = 9
_TIMEOUT_ERROR = 1 << 5


class Maestro(PulseDriver):
    """Driver for a Pololu Maestro. Ids are channels; each reading takes its error bits too."""

    label = "Pololu Maestro"
    ids = range(24)
    baud = 115_200

    def connect(self) -> None:
        self._link.open()
        try:
            retried(self._errors)
        except NoReplyError as error:
            raise InputError(
                _("No Maestro answers on {port}.", port=self._link.name),
                _("Use its command port, and set its serial mode to USB Dual Port."),
            ) from error
        for servo in self.servos:
            try:
                self._sure_pulse_us(servo)
            except NoReplyError as error:
                raise InputError(
                    f"The Maestro has no servo channel {servo.id} for {servo.name}.",
                    "Correct the id in the profile, or the channel's mode in the Control Center.",
                ) from error
        self.rate_hz = min(self.profile.rate_hz, self._link.rate_hz(7 + 4 * len(self.servos)))

    def halt(self, commanded_deg: Sequence[float]) -> list[float]:
        """With speed limits of its own, the board may still be on its way to the last targets."""
        with suppress(NoReplyError):
            pulses_us = [self._checked_pulse_us(servo) for servo in self.servos]
            pairs = zip(pulses_us, self._sent_us, strict=True)
            if all(abs(pulse_us - sent_us) < 1 for pulse_us, sent_us in pairs):
                return list(commanded_deg)
            pulses_us = [self._sure_pulse_us(servo) for servo in self.servos]
            if all(pulses_us):
                held_deg = list(map(angle_of_pulse, self.servos, pulses_us))
                self.send(held_deg)
                return held_deg
        return list(commanded_deg)

    def read(self) -> Reading:
        errors = self._errors()
        if errors & _TIMEOUT_ERROR:
            words = _("The Maestro's serial timeout ran out."), _("Switch it off (0).")
        elif errors:
            words = _("The Maestro reports error {code}.", code=hex(errors)), _("Check the cable.")
        else:
            return super().read()
        return Reading(faults=(Problem(*words, kind=PASSING),))

    def _command(self, pulses_us: Sequence[float]) -> bytes:
        # One command a channel, because the Micro Maestro lacks the one for several.
        return b"".join(
            bytes([_SET_TARGET, servo.id]) + seven_bit_pair(round(4 * pulse_us))
            for servo, pulse_us in zip(self.servos, pulses_us, strict=True)
        )

    def _ask_pulse_us(self, servo: Servo) -> float:
        return self._link.ask(bytes([_GET_POSITION, servo.id]), _word) / 4

    def _errors(self) -> int:
        errors = self._link.ask(bytes([_GET_ERRORS]), _word)
        if errors >> _ERROR_BITS:
            raise NoReplyError(_("The Maestro's replies are garbled"))
        return errors


def _word(reply: bytes) -> int | None:
    return int.from_bytes(reply, "little") if len(reply) == 2 else None


# Cancels a command that was cut short: "#0P15" would otherwise throw a servo to its end.
_ESCAPE = b"\x1b"


class Ssc32(PulseDriver):
    """Driver for a Lynxmotion SSC-32U. Ids are channels; its text commands get no receipt."""

    label = "Lynxmotion SSC-32U"
    ids = range(32)
    baud = 9600

    def connect(self) -> None:
        self._link.open()
        try:
            retried(lambda: self._link.ask(_ESCAPE + b"VER\r", _version, 0.1))
        except NoReplyError as error:
            raise InputError(
                _("No SSC-32U answers on {port}.", port=self._link.name),
                _("Check its power supply."),
                typed(f"If it is not set to {self._link.baud} baud, add ?baud= to the address."),
            ) from error
        update = len(self._command([2500] * len(self.servos))) + len(b"T100QP31\r") + 1
        self.rate_hz = min(self.profile.rate_hz, self._link.rate_hz(update))

    def engage(self, angles_deg: Sequence[float]) -> None:
        self._pulsing = False
        super().engage(angles_deg)

    def _command(self, pulses_us: Sequence[float]) -> bytes:
        pairs = zip(self.servos, pulses_us, strict=True)
        moves = "".join(f"#{servo.id}P{pulse_us:.0f}" for servo, pulse_us in pairs)
        # The board smooths a move over its time, but a channel's first move must have none.
        time = f"T{1000 / self.rate_hz:.0f}" if self._pulsing else ""
        return f"{moves}{time}\r".encode()

    def _ask_pulse_us(self, servo: Servo) -> float:
        return self._link.ask(b"QP%d\r" % servo.id, _byte) * 10


def _version(reply: bytes) -> bytes | None:
    return reply if b"SSC" in reply.upper() and reply.endswith((b"\r", b"\n")) else None


def _byte(reply: bytes) -> int | None:
    return reply[0] if len(reply) == 1 else None


_SERVO_MODE = 4
_VERSION = re.compile(rb"\xf9[\x02-\x7f][\x00-\x7f]")
_CAPABILITIES = re.compile(rb"\xf0\x6c([\x00-\x7f]*)\xf7")
_BOOT_S = 3.0


class Firmata(PulseDriver):
    """Driver for an Arduino that runs Firmata. Ids are pins.

    It never attaches a pin that is already holding a servo.
    """

    label = _("Arduino with Firmata")
    ids = range(2, 128)  # pins 0 and 1 carry the serial line
    baud = 57_600
    pulse_range_us = (544, 2400)  # a smaller number would be taken for degrees

    def connect(self) -> None:
        self._link.open()
        self._idle: set[int] = set()
        try:
            # Opening the port restarts most boards. Frequent questions would keep some in their
            # bootloader, and they announce their version when they are ready.
            retried(lambda: self._link.ask(b"\xf9", _VERSION.search, _BOOT_S), 2)
            found = retried(lambda: self._link.ask(b"\xf0\x6b\xf7", _CAPABILITIES.search, 0.5))
        except NoReplyError as error:
            raise InputError(
                _("No Firmata board answers on {port}.", port=self._link.name),
                _("Upload the Arduino IDE's StandardFirmata example, and check the port."),
            ) from error
        pins = found[1].split(b"\x7f")
        for servo in self.servos:
            if servo.id >= len(pins) or _SERVO_MODE not in pins[servo.id][::2]:
                raise InputError(
                    f"The board cannot drive a servo on pin {servo.id}, as {servo.name} needs.",
                    "Correct the id in the profile.",
                )
        update = len(self._command([1500] * len(self.servos))) + 11
        self.rate_hz = min(self.profile.rate_hz, self._link.rate_hz(update))

    def engage(self, angles_deg: Sequence[float]) -> None:
        self._idle = {servo.id for servo in self.servos if not self._sure_pulse_us(servo)}
        self.send(angles_deg)
        self._idle = set()

    def _command(self, pulses_us: Sequence[float]) -> bytes:
        command = b""
        for servo, pulse_us in zip(self.servos, pulses_us, strict=True):
            pin, value = servo.id, seven_bit_pair(round(pulse_us))
            if pin in self._idle:
                # Attaching starts at 1500 µs, so the pin's own pulse follows at once. A pin that
                # is holding is not attached again, which would interrupt its pulses.
                limits = b"".join(map(seven_bit_pair, self.pulse_range_us))
                command += b"\xf0\x70%c%b\xf7" % (pin, limits)
            command += (
                bytes([0xE0 | pin]) + value if pin < 16 else b"\xf0\x6f%c%b\xf7" % (pin, value)
            )
        return command

    def _ask_pulse_us(self, servo: Servo) -> float:
        pin = bytes([servo.id])
        pattern = re.compile(rb"\xf0\x6e" + re.escape(pin) + rb"([\x00-\x7f]{2,4})\xf7")
        mode, *groups = self._link.ask(b"\xf0\x6d" + pin + b"\xf7", pattern.search)[1]
        value = sum(group << 7 * place for place, group in enumerate(groups))
        if mode != _SERVO_MODE or not value:
            return 0
        shortest, longest = self.pulse_range_us
        if value < shortest:  # another program left the servo at so many degrees
            return shortest + min(value, 180) * (longest - shortest) / 180
        return value
