"""Arduino boards that run StandardFirmata."""

import re
from collections.abc import Sequence

from avatar.robots.drivers.base import NoReplyError, retried
from avatar.robots.drivers.pulses import PulseDriver, seven_bit_pair
from avatar.robots.profile import Servo
from decoders.errors import InputError
from decoders.phrases import _

_SERVO_MODE = 4
_VERSION = re.compile(rb"\xf9[\x02-\x7f][\x00-\x7f]")
_CAPABILITIES = re.compile(rb"\xf0\x6c([\x00-\x7f]*)\xf7")
_BOOT_S = 3.0


class Firmata(PulseDriver):
    """Ids are pins. It never attaches a pin that is already holding a servo."""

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
