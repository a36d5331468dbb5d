"""Pololu Maestro boards, by the compact protocol."""

from collections.abc import Sequence
from contextlib import suppress

from avatar.robots.drivers.base import PASSING, NoReplyError, Reading, retried
from avatar.robots.drivers.pulses import PulseDriver, angle_of_pulse, seven_bit_pair
from avatar.robots.profile import Servo
from decoders.errors import InputError, Problem
from decoders.phrases import _

_SET_TARGET, _GET_POSITION, _GET_ERRORS = 0x84, 0x90, 0xA1
_ERROR_BITS = 9
_TIMEOUT_ERROR = 1 << 5


class Maestro(PulseDriver):
    """Ids are channels. Each reading also takes the board's error bits."""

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
