"""Reading and writing the registers of the servos on a bus."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from avatar.robots.drivers import packets
from avatar.robots.drivers.base import NoReplyError, retried
from avatar.robots.drivers.link import SerialLink
from avatar.robots.drivers.packets import PING, SYNC_READ, SYNC_WRITE, Reply
from avatar.robots.profile import Servo
from decoders.errors import InputError, Problem, typed
from decoders.phrases import _

Register = tuple[int, int]  # its address and size


@dataclass(frozen=True)
class Framing:
    """One version of the bus protocol."""

    packet: Callable[..., bytes]
    replies: Callable[[bytes], Iterator[Reply]]
    field_bytes: int  # the width of a register's address and size in a packet
    reply_bytes: int  # the size of a reply without its data


VERSION_1 = Framing(packets.packet_1, packets.replies_1, 1, 6)
VERSION_2 = Framing(packets.packet_2, packets.replies_2, 2, 11)


class Registers:
    """The registers of a profile's servos, all read or written with one packet."""

    def __init__(self, link: SerialLink, framing: Framing, servos: Sequence[Servo]) -> None:
        self.link, self.framing, self._servos = link, framing, servos

    def write(self, register: Register, values: Mapping[int, int]) -> None:
        """Give each id its value. Nothing answers this."""
        items = (
            bytes([id_]) + value.to_bytes(register[1], "little", signed=value < 0)
            for id_, value in values.items()
        )
        self.link.write(self.framing.packet(SYNC_WRITE, self._fields(register) + b"".join(items)))

    def write_surely(self, register: Register, values: Mapping[int, int]) -> None:
        """Write, and read back. Raises InputError for a servo that keeps another value."""
        servos = [servo for servo in self._servos if servo.id in values]
        refusing: list[Servo] = []
        for _attempt in range(4 if servos else 0):
            self.write(register, values)
            replies = retried(partial(self.read, register, servos))
            kept = {r.id: int.from_bytes(r.data, "little", signed=True) for r in replies}
            if not (refusing := [s for s in servos if kept[s.id] != values[s.id]]):
                return
        if refusing:
            raise InputError(
                _("Servo {name} does not obey.", name=refusing[0].name),
                _("Support the arm, then switch it off and on."),
                kind="refuses",
            )

    def read(
        self, register: Register, servos: Sequence[Servo] = (), hurried: bool = False
    ) -> list[Reply]:
        """One reply from each of these servos, or from all."""
        servos = servos or self._servos
        found: dict[int, Reply] = {}

        def parse(data: bytes) -> list[Reply] | None:
            found.update(
                {r.id: r for r in self.framing.replies(data) if len(r.data) == register[1]}
            )
            return [found[s.id] for s in servos] if all(s.id in found for s in servos) else None

        parameters = self._fields(register) + bytes(servo.id for servo in servos)
        wire_s = len(servos) * (self.framing.reply_bytes + register[1]) * 10 / self.link.baud
        try:
            return self.link.ask(self.framing.packet(SYNC_READ, parameters), parse, wire_s, hurried)
        except NoReplyError:
            # Each servo waits for the one before it, so only the first silent one is to blame.
            silent = next(servo for servo in servos if servo.id not in found)
            words = _("Servo {name} (id {id}) does not answer", name=silent.name, id=silent.id)
            raise NoReplyError(words) from None

    def find(self, register: Register, bauds: Sequence[int]) -> list[bytes]:
        """Open the port at the baud rate where the servos answer, and read this from each."""
        found: dict[int, bytes] = {}
        for baud in bauds:
            self.link.open(baud)
            for servo in self._servos:
                with suppress(NoReplyError):
                    found[servo.id] = retried(partial(self.read, register, [servo]), 3)[0].data
            if found:
                break
        if not found:
            raise InputError(self._why_silent(bauds))
        if missing := [f"{s.name} (id {s.id})" for s in self._servos if s.id not in found]:
            raise InputError(
                _("No answer from {servos}.", servos=", ".join(missing)),
                _("Check the cables between the servos, and the ids in the profile."),
            )
        return [found[servo.id] for servo in self._servos]

    def _why_silent(self, bauds: Sequence[int]) -> Problem:
        """A ping moves nothing, and tells servos of another kind from a bus without power."""
        for baud in bauds:
            self.link.open(baud)
            if self.framing is VERSION_1 and self._answers_ping(VERSION_2):
                cause = _("The servos on {port} are Dynamixels.", port=self.link.name)
                return Problem(cause, _("Connect it as a Dynamixel arm."), kind="other protocol")
            if self._answers_ping(VERSION_1):
                return Problem(
                    _("The servos on {port} speak Protocol 1.0.", port=self.link.name),
                    _("An SO-100 or SO-101 has its own kind of robot.")
                    if self.framing is VERSION_2
                    else "",
                    _("Dynamixel MX servos need Protocol 2.0 firmware; AX and RX cannot be used."),
                    kind="other protocol",
                )
        return Problem(
            _("No servo answers on {port}.", port=self.link.name),
            _("Check the arm's power supply and the port."),
            typed("For another baud rate, add ?baud= to the address."),
        )

    def _answers_ping(self, framing: Framing) -> bool:
        for servo in self._servos[:3]:
            ping = framing.packet(PING, b"", servo.id)
            with suppress(NoReplyError):
                return bool(self.link.ask(ping, partial(_reply_but_echo, framing, ping)))
        return False

    def _fields(self, register: Register) -> bytes:
        return b"".join(n.to_bytes(self.framing.field_bytes, "little") for n in register)


def _reply_but_echo(framing: Framing, question: bytes, data: bytes) -> Reply | None:
    """Some adapters hear their own question, which in Protocol 1.0 looks like a reply."""
    return next(framing.replies(data.removeprefix(question)), None)
