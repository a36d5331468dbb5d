"""Driver for the PSYONIC Ability Hand, over its serial API with byte stuffing.

`frame` encodes a command and `parse` decodes a reply. `AbilityHand`, registered as `ability`, gets
a reply to every command that it sends.
"""

import re
import struct
import time
from collections.abc import Sequence
from contextlib import suppress

from avatar.robots.drivers.base import PASSING, Driver, NoReplyError, Reading, SerialLink, retried
from avatar.robots.profile import Profile
from decoders.address import Address
from decoders.errors import InputError, Problem, typed
from decoders.phrases import _

_HAND_ID = 0x50
_MOVE, _READ_ONLY = 0x12, 0xA2  # the 2 asks for positions, currents and speeds in the reply
_STEPS_PER_DEG = 32767 / 150
# Index, middle, ring and little finger, the thumb's bend, and its turn across the palm.
_TRAVELS_DEG = [(0.0, 100.0)] * 5 + [(-100.0, 0.0)]
# The kind of reply, and six pairs of position and current. Speeds, status and checksum follow. A
# status bit says that the hand is limiting that motor, as it does in any firm grasp: no fault.
_REPLY = struct.Struct("<B12h14x")
_TIMEOUT_S = 0.3  # after this long without a command the hand goes back to its own control
_LEAD_DEG = 30.0  # how far a goal may be ahead of its digit, at full torque
_LAPSED = Problem(
    _("The hand heard nothing for too long, and went back to its own control."),
    _("Arm it again."),
    kind=PASSING,
)


def frame(command: int, data: bytes = b"") -> bytes:
    """A command with its checksum, between flag bytes that are escaped inside it."""
    body = bytes([_HAND_ID, command]) + data
    body += bytes([-sum(body) & 0xFF])
    return b"\x7e" + body.replace(b"\x7d", b"\x7d\x5d").replace(b"\x7e", b"\x7d\x5e") + b"\x7e"


def parse(data: bytes) -> list[float] | None:
    """The six motors' angles in the last valid reply among these bytes, if there is one."""
    for stuffed in reversed(data.split(b"\x7e")[1:-1]):
        body = re.sub(rb"(?s)\x7d(.)", lambda escape: bytes([escape[1][0] ^ 0x20]), stuffed)
        if len(body) == _REPLY.size and not sum(body) & 0xFF and body[0] & 0x0F == 2:
            return [steps / _STEPS_PER_DEG for steps in _REPLY.unpack(body)[1::2]]
    return None


class AbilityHand(Driver):
    """Driver for the Ability Hand. Ids 1 to 6 are its motors, and angles are its own.

    The hand holds a position only while it is told to every 300 ms. So from the first arming on,
    each reading repeats the last goals, even while the robot is stopped.
    """

    label = "PSYONIC Ability Hand"
    ids = range(1, 7)
    options = ("baud",)
    reverses = False

    def __init__(self, address: Address, profile: Profile) -> None:
        super().__init__(address, profile)
        self._link = SerialLink(address, 460_800)
        self._bauds = (self._link.baud,) if "baud" in address.options else (460_800, 921_600)
        self._goals_deg: list[float] = []  # of all six motors; empty while the hand is its own
        self._angles_deg: list[float] = []  # of all six, in the last reply
        self._told_s, self._lapsed = 0.0, False
        # `send` gets a reply, or misses it, and the next `read` reports that.
        self._unread = False
        self._miss: NoReplyError | None = None
        for servo in self.servos:
            low, high = _TRAVELS_DEG[servo.id - 1]
            if servo.min_deg < low or servo.max_deg > high:
                raise InputError(
                    f"The profile's range for {servo.name} is past its {low:g}° to {high:g}°.",
                    "Correct min_deg and max_deg.",
                )

    def connect(self) -> None:
        self._goals_deg, self._unread, self._lapsed = [], False, False
        for baud in self._bauds:
            self._link.open(baud)
            with suppress(NoReplyError):
                retried(self._exchange)
                self.rate_hz = min(self.profile.rate_hz, self._link.rate_hz(17 + 41))
                return
        raise InputError(
            _("No Ability Hand answers on {port}.", port=self._link.name),
            _("Switch it on, and enter We16, We46 and We47 in the PSYONIC app's developer mode."),
            _("With an RS-485 adapter, enter We35 too."),
            typed("For another baud rate, add ?baud= to the address."),
        )

    def present_deg(self) -> list[float]:
        retried(self._exchange)
        return self._measured_deg()

    def engage(self, angles_deg: Sequence[float]) -> None:
        # A motor that the profile leaves out is told to stay where it is.
        self._goals_deg, self._lapsed = list(self._angles_deg), False
        self._told_s = time.perf_counter()
        self.send(angles_deg)

    def send(self, angles_deg: Sequence[float]) -> None:
        if self._goals_deg:
            for servo, angle in zip(self.servos, angles_deg, strict=True):
                self._goals_deg[servo.id - 1] = angle
        # Every command is answered, and on RS-485 the answer needs the line to itself.
        self._unread = True
        try:
            self._exchange()
        except NoReplyError as error:
            self._miss = error

    def halt(self, commanded_deg: Sequence[float]) -> list[float]:
        held_deg = self._measured_deg()
        self.send(held_deg)
        return held_deg

    def read(self) -> Reading:
        if not self._unread:
            self._exchange()
        self._unread = False
        if self._miss:
            raise self._miss
        return Reading(self._measured_deg(), faults=(_LAPSED,) * self._lapsed)

    def close(self) -> None:
        self._link.close()

    def _exchange(self) -> None:
        now_s = time.perf_counter()
        if self._goals_deg and now_s - self._told_s > _TIMEOUT_S:
            # It may have moved since, and the old goals would make it jump.
            self._goals_deg, self._lapsed = [], True
        self._told_s, self._miss = now_s, None
        command = frame(_MOVE, self._packed_goals()) if self._goals_deg else frame(_READ_ONLY)
        self._angles_deg = self._link.ask(command, parse, hurried=True)

    def _packed_goals(self) -> bytes:
        """The hand has no setting for torque. It pushes by how far a digit is from its goal."""
        leads_deg = {servo.id - 1: _LEAD_DEG * servo.torque_share for servo in self.servos}
        steps = []
        for motor, (low, high) in enumerate(_TRAVELS_DEG):
            measured, lead = self._angles_deg[motor], leads_deg.get(motor, _LEAD_DEG)
            goal = min(max(self._goals_deg[motor], measured - lead), measured + lead)
            steps.append(round(min(max(goal, low), high) * _STEPS_PER_DEG))
        return struct.pack("<6h", *steps)

    def _measured_deg(self) -> list[float]:
        return [self._angles_deg[servo.id - 1] for servo in self.servos]
