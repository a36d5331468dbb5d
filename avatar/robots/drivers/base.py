"""The `Driver` base class for robots, and serial-port and retry helpers.

The controller calls a driver, from the robot's own thread only. Serial drivers talk through
`SerialLink`, whose waits are all short. `retried` repeats a question that got no reply, and
`ReplyCount` decides when missed replies mean a lost robot.
"""

import errno
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import ClassVar, TypeVar

import serial

from avatar.robots.profile import Profile
from decoders.address import Address
from decoders.errors import Cure, InputError, Problem, typed
from decoders.phrases import _, join

T = TypeVar("T")
PASSING = "passing"
"""The kind of a fault that arming mends, such as a servo that has lost its torque."""


class NoReplyError(Exception):
    """A reply was missing or corrupt. Asking again may work."""


@dataclass(frozen=True)
class Reading:
    """Feedback from a robot: angles, loads, warnings and faults.

    A fault stops the robot. A warning, or a fault that is not `PASSING`, keeps it from being armed.
    """

    measured_deg: Sequence[float] = ()  # empty where servos cannot be read
    loads: Sequence[float] = ()  # each as a share of the servo's torque cap; empty if unknown
    warnings: tuple[Problem, ...] = ()
    faults: tuple[Problem, ...] = ()


class Driver(ABC):
    """Base class of robot drivers, which speak one robot's protocol.

    Methods raise NoReplyError, OSError for a broken link, or InputError for a wrong set-up.

    Angles are in the profile's degrees, one for each servo, in the profile's order. The controller
    calls `connect`, then `present_deg` and `engage` on arming, `send` and `read` at each update,
    and `halt` on stopping.

    Args:
        address: The robot's port or host, and its options.
        profile: Its servos and their limits.
    """

    label: ClassVar[str]
    ids: ClassVar[range]
    options: ClassVar[tuple[str, ...]] = ()
    answers: ClassVar[bool] = True
    jumps_at_first: ClassVar[bool] = False
    """Whether the first arming sends idle servos to the start pose at their own full speed."""
    reverses: ClassVar[bool] = True
    """Whether it obeys a servo's `reversed`."""
    releases: ClassVar[bool] = False
    """Whether it has `release`."""

    def __init__(self, address: Address, profile: Profile) -> None:
        profile = self.complete(profile)
        self.address, self.profile, self.servos = address, profile, profile.servos
        self.would_jump = False  # set by `present_deg`: some servo's position is only a guess
        self.rate_hz, self.side = profile.rate_hz, "right"
        self.ranges_deg = [(servo.min_deg, servo.max_deg) for servo in self.servos]

    @classmethod
    def complete(cls, profile: Profile) -> Profile:
        """The profile, with whatever it leaves out that is known of this kind of robot."""
        return profile

    @abstractmethod
    def connect(self) -> None:
        """Open the link and check the robot, moving nothing. May narrow the rate and ranges."""

    @abstractmethod
    def present_deg(self) -> list[float]:
        """Where the servos are, or the start pose where that cannot be known."""

    def engage(self, angles_deg: Sequence[float]) -> None:
        """Make the servos hold the pose that `present_deg` gave."""
        self.send(angles_deg)

    @abstractmethod
    def send(self, angles_deg: Sequence[float]) -> None:
        """Give each servo its goal."""

    def halt(self, commanded_deg: Sequence[float]) -> list[float]:
        """Hold the present position, and say what it is. By default the last command stands."""
        return list(commanded_deg)

    @abstractmethod
    def read(self) -> Reading:
        """Hear from the robot, which also shows that the last command has left the computer."""

    def release(self) -> None:
        """Switch the servos' torque off."""
        raise NotImplementedError

    @abstractmethod
    def close(self) -> None:
        """Let go of the link and leave the servos holding."""


def unheard(error: Exception) -> str:
    """A missed reply or a broken link, as a sentence."""
    cause = getattr(error, "strerror", None) or next(iter(error.args), None) or repr(error)
    return join([cause, "."], "")


def retried(ask: Callable[[], T], tries: int = 4) -> T:
    """The answer of `ask`, which is tried again while it gets no reply."""
    for _try in range(tries - 1):
        try:
            return ask()
        except NoReplyError:
            continue
    return ask()


_REPLY_S = 0.06  # USB adapters hold bytes back for up to 16 ms each way
_SPARE_S = 0.012
_WRITE_S = 0.25
_USABLE_SHARE = 0.75
_LIST_PORTS = typed("`myoavatar devices` lists the ports.")


class SerialLink:
    """Serial port for request and reply exchanges with a robot, with short timeouts.

    Args:
        address: Names the port, and may have a `baud=` option.
        default_baud: The baud rate without that option.
    """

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


_SILENT_S, _SILENT_TRIES = 0.5, 3
_LOSSES, _LOSSES_S = 4, 20.0
_LOSSY = Problem(
    _("The robot's replies keep getting lost."), _("Check its cables and power."), kind="lossy"
)


class ReplyCount:
    """A count of the replies that a robot has missed.

    `owed` says that the last update went unanswered, though it was asked for twice.
    """

    def __init__(self) -> None:
        self._unanswered, self._heard_s = 0, time.perf_counter()
        self._losses_s: deque[float] = deque(maxlen=_LOSSES)
        self.warnings: tuple[Problem, ...] = ()

    @property
    def owed(self) -> bool:
        return self._unanswered > 0

    def ask(self, read: Callable[[], Reading]) -> Reading | None:
        """A reading, or None without one. Raises NoReplyError after half a second of silence."""
        try:
            try:
                reading = read()
            except NoReplyError:
                self._losses_s.append(time.perf_counter())
                reading = read()
        except NoReplyError:
            self._unanswered += 1
            silent_s = time.perf_counter() - self._heard_s
            if self._unanswered >= _SILENT_TRIES and silent_s > _SILENT_S:
                raise
            return None
        self._unanswered, self._heard_s = 0, time.perf_counter()
        recent = sum(at_s > self._heard_s - _LOSSES_S for at_s in self._losses_s)
        # The warning stays until the line has been clean for a while, so that it does not flicker.
        if recent in (0, _LOSSES):
            self.warnings = (_LOSSY,) if recent else ()
        return reading
