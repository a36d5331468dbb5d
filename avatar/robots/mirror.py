"""A robot as the rest of the program sees it."""

import time
from types import TracebackType

import numpy as np

from avatar.arm.joints import Pose
from avatar.robots.drivers.base import Driver, NoReplyError
from avatar.robots.loop import Loop
from avatar.robots.orders import Orders, Wish
from avatar.robots.status import RobotSample, RobotStatus
from decoders.errors import InputError

_CONNECT_S = 10.0
_PARK_S = 15.0
_CLOSE_S = 1.5


class Mirror:
    """A connected robot, disarmed at first. Only opening and `close` ever wait for it."""

    def __init__(self, address: str, driver: Driver) -> None:
        self.address = address
        self.servos = tuple(servo.name for servo in driver.servos)
        self.missing_joints = driver.profile.missing_joints
        self._driver = driver
        self._orders = Orders()
        self._loop = Loop(driver, self._orders)
        self._loop.start()
        try:
            if not self._loop.connected.wait(_CONNECT_S):
                raise TimeoutError(f"{address} did not answer in {_CONNECT_S:.0f} s")
            if self._loop.failure:
                raise self._loop.failure
        except (NoReplyError, OSError) as error:
            raise InputError(f"{error}.", "Check the robot's cable, power and address.") from error
        finally:
            self._orders.closing = not self._loop.connected.is_set()

    @property
    def status(self) -> RobotStatus:
        (obeyed, status), wish = self._loop.report, self._orders.wish
        return status if wish is obeyed else wish.leads_to(status)

    def follow(self, pose: Pose) -> None:
        """Give the newest pose. Half a second without one stops an armed robot, unless held."""
        self._orders.pose = np.array(pose, dtype=float)
        self._orders.fed_s = time.perf_counter()

    def hold(self, still: bool) -> None:
        """Bring the robot to rest without disarming it, or let it go on, slowly at first."""
        if self._orders.held and not still:
            self._expect_poses()
        self._orders.held = still

    def arm(self) -> None:
        """Start slowly from where the robot is. A lost robot is connected again first."""
        if self.status.state != "armed" and not self._orders.closing:
            self._expect_poses()
            self._wish(Wish(True))

    def stop(self, reason: str) -> None:
        """Hold the present position until `arm`. Safe in any thread and in a signal handler."""
        if self._orders.wish.armed and self.status.state != "stopped":
            self._wish(Wish(False, reason))

    def drain(self) -> list[RobotSample]:
        """The samples since the last call, from the first arming on; the newest 6,000 at most."""
        samples = self._loop.samples
        return [samples.popleft() for _ in range(len(samples))]

    def close(self, park: bool) -> None:
        """Let go, leaving the servos holding. With `park`, an armed robot first parks slowly."""
        reason = "Disconnected."
        try:
            if park and self.status.state == "armed":
                reason = "Parking was cut short."
                self._orders.parking = True
                deadline_s = time.perf_counter() + _PARK_S
                while self.status.state == "armed" and time.perf_counter() < deadline_s:
                    time.sleep(0.02)
        finally:
            self.stop(reason)
            self._orders.closing = True
            self._orders.bell.put(None)
            self._loop.join(_CLOSE_S)

    def __enter__(self) -> "Mirror":
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: object, trace: TracebackType | None
    ) -> None:
        self.close(park=kind is None)

    def _expect_poses(self) -> None:
        self._orders.pose = self._orders.jog_deg = None
        self._orders.fed_s = time.perf_counter()

    def _wish(self, wish: Wish) -> None:
        self._orders.wish = wish
        self._orders.bell.put(None)
