"""Pololu Maestro boards, by the compact protocol."""

from collections.abc import Sequence
from contextlib import suppress

from avatar.robots.drivers.base import NoReplyError, Reading, retried
from avatar.robots.drivers.pulses import PulseDriver, angle_of_pulse, seven_bit_pair
from avatar.robots.profile import Servo
from decoders.errors import InputError

_SET_TARGET, _GET_POSITION, _GET_ERRORS = 0x84, 0x90, 0xA1
_ERROR_BITS = 9
_TIMEOUT_ERROR = 1 << 5


class Maestro(PulseDriver):
    label = "Pololu Maestro"
    ids = range(24)
    baud = 115_200

    def connect(self) -> None:
        self._link.open()
        try:
            retried(self._errors)
        except NoReplyError as error:
            raise InputError(
                f"No Maestro answers on {self._link.name}.",
                "Use its command port, and set its serial mode to USB Dual Port in the Maestro "
                "Control Center.",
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
            return Reading(faults=("The Maestro's serial timeout ran out. Switch it off (0).",))
        if errors:
            return Reading(faults=(f"The Maestro reports error {errors:#06x}. Check its cable.",))
        return super().read()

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
            raise NoReplyError("The Maestro's replies are garbled")
        return errors


def _word(reply: bytes) -> int | None:
    return int.from_bytes(reply, "little") if len(reply) == 2 else None
