"""What each protocol provides. Only the robot's own thread calls a driver."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar, TypeVar

from avatar.robots.profile import Profile
from decoders.address import Address
from decoders.errors import Problem
from decoders.phrases import join

T = TypeVar("T")
PASSING = "passing"
"""The kind of a fault that arming mends, such as a servo that has lost its torque."""


class NoReplyError(Exception):
    """A reply was missing or corrupt. Asking again may work."""


@dataclass(frozen=True)
class Reading:
    """What a robot says of itself. A fault stops it, and keeps it from being armed."""

    measured_deg: Sequence[float] = ()  # empty where servos cannot be read
    loads: Sequence[float] = ()  # each as a share of the servo's torque cap; empty if unknown
    warnings: tuple[Problem, ...] = ()
    faults: tuple[Problem, ...] = ()


class Driver(ABC):
    """Speaks one robot's protocol, in the degrees of its profile.

    Methods raise NoReplyError, OSError for a broken link, or InputError for a wrong set-up.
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
    for _ in range(tries - 1):
        try:
            return ask()
        except NoReplyError:
            continue
    return ask()
