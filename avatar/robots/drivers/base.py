"""What each protocol provides. Only the robot's own thread calls a driver."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar, TypeVar

from avatar.robots.profile import Profile
from avatar.system.address import Address

T = TypeVar("T")


class NoReplyError(Exception):
    """A reply was missing or corrupt. Asking again may work."""


@dataclass(frozen=True)
class Reading:
    """`measured_deg` is empty where servos cannot be read. A new fault stops the robot."""

    measured_deg: Sequence[float] = ()
    warnings: tuple[str, ...] = ()
    faults: tuple[str, ...] = ()


class Driver(ABC):
    """Methods raise NoReplyError, OSError for a broken link, or InputError for a wrong set-up."""

    label: ClassVar[str]
    ids: ClassVar[range]
    options: ClassVar[tuple[str, ...]] = ()
    answers: ClassVar[bool] = True
    jumps_at_first: ClassVar[bool] = False
    """Whether the first arming sends idle servos to the start pose at their own full speed."""

    def __init__(self, address: Address, profile: Profile) -> None:
        self.address, self.profile, self.servos = address, profile, profile.servos
        self.rate_hz = profile.rate_hz
        self.ranges_deg = [(servo.min_deg, servo.max_deg) for servo in self.servos]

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
    def send(self, angles_deg: Sequence[float]) -> None: ...

    def halt(self, commanded_deg: Sequence[float]) -> list[float]:
        """Hold the present position, and say what it is. By default the last command stands."""
        return list(commanded_deg)

    @abstractmethod
    def read(self) -> Reading:
        """Hear from the robot, which also shows that the last command has left the computer."""

    @abstractmethod
    def close(self) -> None:
        """Let go of the link and leave the servos holding."""


def retried(ask: Callable[[], T], tries: int = 4) -> T:
    for _ in range(tries - 1):
        try:
            return ask()
        except NoReplyError:
            continue
    return ask()
