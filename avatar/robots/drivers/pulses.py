"""Boards that drive hobby servos by pulse width. They know the pulse, never the position."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import ClassVar

from avatar.robots.drivers.base import PASSING, Driver, NoReplyError, Reading, retried
from avatar.robots.drivers.link import SerialLink
from avatar.robots.profile import Profile, Servo
from decoders.address import Address
from decoders.errors import InputError, Problem
from decoders.phrases import _

_COARSEST_US = 10  # the SSC-32U reports pulses in these steps


class PulseDriver(Driver):
    """A subclass gives the bytes that set the pulses, and those that ask for one."""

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
