"""The robot's own thread: the only code that talks to a driver, and always through the guard."""

import math
import threading
import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from queue import Empty

import numpy as np

from avatar.arm.joints import REST_POSE, within_limits
from avatar.robots.drivers.base import Driver, NoReplyError, Reading, retried
from avatar.robots.guard import Guard, Limits
from avatar.robots.orders import Orders, Wish
from avatar.robots.profile import HAND, JointMap
from avatar.robots.status import RobotSample, RobotStatus, State
from avatar.system.timers import sharpen_timers
from decoders.errors import InputError

STALE_S = 0.5
PARKED = "Parked."
_SILENT_S, _SILENT_TRIES = 0.5, 5
_IDLE_PERIOD_S = 0.1
_BLOCKED_DEG, _SLIPPED_DEG = 20.0, 8.0
_KEPT_SAMPLES = 6000
# Updates come a little early, so that a late wake-up leaves no pose waiting a whole period.
_EARLY = 0.8


class Loop(threading.Thread):
    def __init__(self, driver: Driver, orders: Orders) -> None:
        super().__init__(name="robot", daemon=True)
        self._driver, self._orders = driver, orders
        self._map = JointMap(driver.profile)
        self._names = [servo.name for servo in driver.servos]
        self._guard: Guard | None = None  # there is one only while armed
        self._misses, self._heard_s, self._lost = 0, 0.0, False
        self.commanded_deg: Sequence[float] = ()
        self.reading = Reading()
        self.samples: deque[RobotSample] = deque(maxlen=_KEPT_SAMPLES)
        # One value, so that a reader never pairs a status with the wrong wish.
        self.report = (orders.wish, RobotStatus("stopped", orders.wish.reason))
        self.connected = threading.Event()
        self.failure: Exception | None = None

    @property
    def engaged(self) -> bool:
        return self._guard is not None

    def run(self) -> None:
        try:
            sharpen_timers()
            self._connect()
            self._tell("stopped", self.report[1].reason)
        except Exception as error:
            self.failure = error
        else:
            self.connected.set()
            self._serve()
        finally:
            self._driver.close()
            self.connected.set()

    def _serve(self) -> None:
        closing = False
        while not closing:
            began_s, closing = time.perf_counter(), self._orders.closing
            try:
                self._update()
            except (NoReplyError, OSError) as error:
                cause = getattr(error, "strerror", None) or error
                self._lose(f"{cause}. Check the robot and its cables, then arm it again.")
            except InputError as error:
                self._lose(str(error))
            except Exception as error:
                self._lose(f"The robot's driver failed ({error!r}). Arm it to try again.")
            period_s = _EARLY / self._driver.rate_hz if self._guard else _IDLE_PERIOD_S
            if not closing:
                with suppress(Empty):
                    self._orders.bell.get(timeout=max(began_s + period_s - time.perf_counter(), 0))

    def _update(self) -> None:
        wish = self._orders.wish
        if wish is not self.report[0]:
            self._obey(wish)
        elif self._guard and not self._misses:
            # While a reply is owed no more goals go out, so none can queue up behind a stop.
            self._move(self._guard)
        if not self._lost and self._orders.wish is wish:
            self._listen()

    def _connect(self) -> None:
        self._driver.connect()
        self.reading, self._lost = retried(self._driver.read), False
        self._misses, self._heard_s = 0, time.perf_counter()

    def _obey(self, wish: Wish) -> None:
        self.report = (wish, wish.leads_to(self.report[1]))
        self._halt()
        if not wish.armed:
            return
        if self._lost:
            self._connect()
        try:
            start_deg = self._driver.present_deg()
        except InputError as error:
            self._tell("stopped", str(error))
            return
        if self._orders.wish is not wish:
            self._tell("stopped", self._orders.wish.reason)
            return
        self._driver.engage(start_deg)
        limits = [
            Limits(low, high, servo.speed_deg_s, servo.acceleration_deg_s2)
            for servo, (low, high) in zip(self._driver.servos, self._driver.ranges_deg, strict=True)
        ]
        self.commanded_deg = start_deg
        self._guard = Guard(limits, start_deg, 1 / self._driver.rate_hz, time.perf_counter())
        self._tell("armed", "")

    def _move(self, guard: Guard) -> None:
        orders, now_s = self._orders, time.perf_counter()
        pose, jog_deg, parking = orders.pose, orders.jog_deg, orders.parking
        targets_deg: Sequence[float] = [math.nan] * len(self._names)
        following = False
        if parking:
            targets_deg = [servo.parks_at_deg for servo in self._driver.servos]
        elif orders.held:
            pass
        elif now_s - orders.fed_s > STALE_S:
            self._disarm("The avatar stopped sending poses.")
            return
        elif jog_deg is not None:
            targets_deg = jog_deg
        elif pose is not None:
            if pose.shape != REST_POSE.shape or not np.isfinite(pose).all():
                self._disarm("The avatar's pose was not a valid set of angles.")
                return
            targets_deg, following = self._map(within_limits(pose)), True
        angles_deg = guard.step(targets_deg, now_s, slowly=not following)
        if orders.wish is self.report[0]:
            self._driver.send(angles_deg)
            self.commanded_deg = angles_deg
            if parking and self._is_parked(guard):
                self._disarm(PARKED)

    def _is_parked(self, guard: Guard) -> bool:
        places = zip(self._driver.servos, self._driver.ranges_deg, self.commanded_deg, strict=True)
        return guard.at_rest and all(
            abs(angle - min(max(servo.parks_at_deg, low), high)) < 0.1
            for servo, (low, high), angle in places
        )

    def _listen(self) -> None:
        try:
            reading = self._driver.read()
        except NoReplyError:
            self._misses += 1
            self._record(())
            if self._misses >= _SILENT_TRIES and time.perf_counter() - self._heard_s > _SILENT_S:
                raise
            return
        # After a silence the servos have had time to arrive. One that has not may have lost power.
        lag_deg = _SLIPPED_DEG if self._misses > 1 else _BLOCKED_DEG
        self._misses, self._heard_s = 0, time.perf_counter()
        troubles = [fault for fault in reading.faults if fault not in self.reading.faults]
        self.reading = reading
        self._record(reading.measured_deg)
        if self._guard and (troubles := troubles or self._blocked(lag_deg)):
            self._disarm(troubles[0])
        else:
            self._tell(self.report[1].state, self.report[1].reason)

    def _blocked(self, lag_deg: float) -> list[str]:
        """A joint far behind its goal would leap when freed. A gripper is meant to be blocked."""
        joints = zip(
            self._driver.servos, self.commanded_deg, self.reading.measured_deg, strict=False
        )
        return [
            f"Servo {servo.name} does not follow. See whether something blocks it."
            for servo, commanded, measured in joints
            if servo.joint != HAND and abs(commanded - measured) > lag_deg
        ]

    def _record(self, measured_deg: Sequence[float]) -> None:
        if self.commanded_deg:
            commanded = dict(zip(self._names, self.commanded_deg, strict=True))
            measured = dict(zip(self._names, measured_deg, strict=False))
            self.samples.append(RobotSample(time.perf_counter(), commanded, measured))

    def _halt(self) -> None:
        if self._guard:
            self._guard = None
            self.commanded_deg = self._driver.halt(self.commanded_deg)

    def _disarm(self, reason: str) -> None:
        self._tell("stopped", reason)
        self._halt()

    def _lose(self, reason: str) -> None:
        # Each goal was one small step, and the last one stands: the robot holds by itself.
        self._guard, self._lost = None, True
        self._tell("lost", reason)

    def _tell(self, state: State, reason: str) -> None:
        warnings = self.reading.faults + self.reading.warnings
        self.report = (self.report[0], RobotStatus(state, reason, warnings))
