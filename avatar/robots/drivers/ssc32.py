"""Lynxmotion SSC-32U boards."""

from collections.abc import Sequence

from avatar.robots.drivers.base import NoReplyError, retried
from avatar.robots.drivers.pulses import PulseDriver
from avatar.robots.profile import Servo
from decoders.errors import InputError, typed
from decoders.phrases import _

# Cancels a command that was cut short: "#0P15" would otherwise throw a servo to its end.
_ESCAPE = b"\x1b"


class Ssc32(PulseDriver):
    """Ids are channels. Commands are lines of text, and none is acknowledged."""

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
