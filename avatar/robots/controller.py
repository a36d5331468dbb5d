"""The robot's control loop, which runs on a thread of its own.

`Mirror` writes requests into `Orders`, and `Loop` calls `Controller.update` at the robot's rate.
Each update handles a new request to arm or stop, or else sends the next goals through the `Guard`,
and then reads the robot. A fault, a blocked joint or half a second without a pose stops it.
"""

import math
import threading
import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from queue import Empty, SimpleQueue

import numpy as np

from avatar.arm.joints import REST_POSE, Pose, within_limits
from avatar.base.platform import sharpen_timers
from avatar.robots.drivers.base import (
    PASSING,
    Driver,
    NoReplyError,
    Reading,
    ReplyCount,
    retried,
    unheard,
)
from avatar.robots.guard import BlockageWatch, Guard, Limits, Route, Shortfall, rests
from avatar.robots.mapping import JointMap
from avatar.robots.status import (
    CUT_SHORT,
    NO_REASON,
    PARKED,
    PARKING,
    STAND_CLEAR,
    WOULD_FALL,
    RobotSample,
    RobotStatus,
    State,
)
from decoders.errors import InputError, Problem, typed
from decoders.phrases import _

_CONNECTING = Problem(_("Connecting again…"), kind="connecting")


@dataclass(frozen=True, eq=False)
class Wish:
    """A request to arm, stop or release the robot. Each is a new object, obeyed only once."""

    armed: bool
    why: Problem = NO_REASON
    torque_off: bool = False

    def leads_to(self, status: RobotStatus) -> RobotStatus:
        """Return the status to report until this request has been carried out.

        A robot that is being connected again counts as armed: it will move unless stopped.
        """
        if status.state == "lost":
            return RobotStatus("armed", _CONNECTING) if self.armed else status
        return RobotStatus("armed" if self.armed else "stopped", self.why, status.problems)


@dataclass
class Orders:
    """Shared state through which `Mirror` passes its newest requests to the robot's thread.

    Each field is replaced whole, so no caller takes a lock or waits for the robot.
    """

    wish: Wish = Wish(False, Problem(_("Not armed yet."), kind="never armed"))
    pose: Pose | None = None
    side: str = "right"
    jog_deg: Sequence[float] | None = None  # instead of a pose; NaN leaves a servo still
    fed_s: float = 0.0  # when the caller last showed that it is alive
    held: bool = False
    parking: bool = False
    closing: bool = False
    # Unlike an Event, this may be rung from a signal handler.
    bell: SimpleQueue[None] = field(default_factory=SimpleQueue)


STALE_S = 0.5
PARK_S = 30.0
STAND_CLEAR_S = 3.0
_KEPT_SAMPLES = 6000
_STALE = Problem(_("The avatar stopped sending poses."), kind="stale")
_BAD_POSE = Problem(_("The avatar's pose was not a valid set of angles."), kind="bad pose")
_BAD_START = Problem(
    _("The robot's start pose would hit the table or the arm itself."),
    typed("Correct start_deg or offset_deg in its profile."),
    kind="bad start",
)


class Controller:
    """State machine that arms, moves, parks and stops a robot through its driver.

    It is the only code that commands a driver. One thread calls it; others read its attributes.
    """

    def __init__(self, driver: Driver, orders: Orders) -> None:
        self._driver, self._orders = driver, orders
        self._names = [servo.name for servo in driver.servos]
        self._guard: Guard | None = None  # there is one only while armed
        self._route: Route | None = None  # and this only while parking
        self._jump_at_s: float | None = None  # and this only while people stand clear
        self._park_by_s, self._lost = 0.0, False
        self._watch, self._replies = BlockageWatch(driver.servos), ReplyCount()
        self.mapping = JointMap(driver.profile)
        self.commanded_deg: Sequence[float] = ()
        self.reading = Reading()
        self.samples: deque[RobotSample] = deque(maxlen=_KEPT_SAMPLES)
        # One value, so that a reader never pairs a status with the wrong wish.
        self.report = (orders.wish, RobotStatus("stopped", orders.wish.why))

    @property
    def engaged(self) -> bool:
        return self._guard is not None

    def connect(self) -> None:
        """Open the link and read the robot, moving nothing."""
        self._driver.connect()
        self.mapping = JointMap(self._driver.profile, list(self._driver.ranges_deg))
        self.reading, self._lost = retried(self._driver.read), False
        self._replies = ReplyCount()
        self._tell(self.report[1].state, self.report[1].why)

    def update(self) -> None:
        """Do what is due now. Whatever goes wrong leaves the robot lost, and holding by itself."""
        try:
            wish, self._driver.side = self._orders.wish, self._orders.side
            if wish is not self.report[0]:
                self._obey(wish)
            elif self._jump_at_s is not None:
                self._count_down(wish, self._jump_at_s)
            elif self._guard and not self._replies.owed:
                # While a reply is owed no more goals go out, so none can queue up behind a stop.
                self._move(self._guard)
            if not self._lost and self._orders.wish is wish:
                self._listen()
        except (NoReplyError, OSError) as error:
            cure = _("Check the robot and its cables, then arm it again.")
            self._lose(Problem(unheard(error), cure, kind="unheard"))
        except InputError as error:
            self._lose(error.problem)
        except Exception as error:
            cause = _("The robot's driver failed ({error}).", error=repr(error))
            self._lose(Problem(cause, _("Arm it to try again."), kind="driver"))

    def _obey(self, wish: Wish) -> None:
        self.report = (wish, wish.leads_to(self.report[1]))
        self._halt()
        if wish.armed and self._lost:
            self.connect()
        try:
            if wish.armed:
                self._arm(wish)
            elif wish.torque_off and not self._lost:
                if not rests(self.mapping, retried(self._driver.read).measured_deg):
                    raise InputError(WOULD_FALL)
                self._driver.release()
        except InputError as error:
            self._tell("stopped", error.problem)

    def _count_down(self, wish: Wish, jump_at_s: float) -> None:
        orders, now_s = self._orders, time.perf_counter()
        if orders.parking:
            self._disarm(CUT_SHORT)
        elif not orders.held and now_s - orders.fed_s > STALE_S:
            self._disarm(_STALE)
        elif now_s >= jump_at_s:
            try:
                self._arm(wish)
            except InputError as error:
                self._disarm(error.problem)

    def _arm(self, wish: Wish) -> None:
        driver, linkage = self._driver, self.mapping.linkage
        self.reading = retried(driver.read)
        # Heat or a wrong voltage does not stop a run, but nothing starts with it.
        lasting = [fault for fault in self.reading.faults if fault.kind != PASSING]
        if reasons := [*lasting, *self.reading.warnings]:
            raise InputError(reasons[0])
        start_deg = driver.present_deg()
        if self._orders.wish is not wish:
            self._tell("stopped", self._orders.wish.why)
            return
        if driver.would_jump and self._jump_at_s is None:
            if linkage and min(linkage.gaps_mm(start_deg)) < 0:
                raise InputError(_BAD_START)
            self._jump_at_s = time.perf_counter() + STAND_CLEAR_S
            self._tell("armed", STAND_CLEAR)
            return
        self._jump_at_s = None
        driver.engage(start_deg)
        limits = [
            Limits(low, high, servo.speed_deg_s, servo.acceleration_deg_s2)
            for servo, (low, high) in zip(driver.servos, driver.ranges_deg, strict=True)
        ]
        self.commanded_deg, self._watch = start_deg, BlockageWatch(driver.servos)
        self._guard = Guard(limits, start_deg, 1 / driver.rate_hz, time.perf_counter())
        self._route = None
        self._tell("armed", NO_REASON)

    def _move(self, guard: Guard) -> None:
        orders, now_s = self._orders, time.perf_counter()
        pose, jog_deg, linkage = orders.pose, orders.jog_deg, self.mapping.linkage
        if orders.parking and not self._route:
            self._route, self._park_by_s = Route(self.mapping, self.commanded_deg), now_s + PARK_S
            self._tell("armed", PARKING)
        route, following = self._route, False
        targets_deg: Sequence[float] = [math.nan] * len(self._names)
        shortfall: Shortfall | None = linkage.shortfall_mm if linkage else None
        stale = now_s - orders.fed_s > STALE_S
        if route:
            if stale or now_s > self._park_by_s:
                return self._disarm(CUT_SHORT)
            targets_deg, shortfall = route.target_deg(self.commanded_deg), route.shortfall_mm
        elif orders.held:
            pass
        elif stale:
            return self._disarm(_STALE)
        elif jog_deg is not None:
            targets_deg = jog_deg
        elif pose is not None:
            if pose.shape != REST_POSE.shape or not np.isfinite(pose).all():
                return self._disarm(_BAD_POSE)
            targets_deg, following = self.mapping(within_limits(pose), orders.side), True
        angles_deg = guard.step(targets_deg, now_s, not following, shortfall)
        if orders.wish is self.report[0]:
            self._driver.send(angles_deg)
            self.commanded_deg = angles_deg
            if route and guard.at_rest and route.ends_at(angles_deg):
                self._disarm(PARKED)
        return None

    def _listen(self) -> None:
        after_silence = self._replies.owed
        reading = self._replies.ask(self._driver.read)
        now_s = time.perf_counter()
        if self.commanded_deg:
            commanded = dict(zip(self._names, self.commanded_deg, strict=True))
            measured = dict(zip(self._names, reading.measured_deg if reading else (), strict=False))
            self.samples.append(RobotSample(now_s, commanded, measured))
        if reading is None:
            return
        self.reading = reading
        trouble = next(iter(reading.faults), None)
        if self._guard and not trouble:
            seen = (reading.measured_deg, reading.loads, after_silence)
            trouble = self._watch.check(now_s, self.commanded_deg, *seen)
        if self._guard and trouble:
            self._disarm(trouble)
        else:
            self._tell(self.report[1].state, self.report[1].why)

    def _halt(self) -> None:
        self._jump_at_s = None
        if self._guard:
            self._guard = None
            self.commanded_deg = self._driver.halt(self.commanded_deg)

    def _disarm(self, why: Problem) -> None:
        self._tell("stopped", why)
        self._halt()

    def _lose(self, why: Problem) -> None:
        # Each goal was one small step, and the last one stands: the robot holds by itself.
        self._guard, self._lost, self.reading = None, True, Reading()
        self._replies, self._jump_at_s = ReplyCount(), None
        self._tell("lost", why)

    def _tell(self, state: State, why: Problem) -> None:
        found = self.reading.faults + self.reading.warnings + self._replies.warnings
        problems = tuple(problem for problem in found if problem != why)
        self.report = (self.report[0], RobotStatus(state, why, problems))


_IDLE_PERIOD_S = 0.1
# Updates come a little early, so that a late wake-up leaves no pose waiting a whole period.
_EARLY = 0.8


class Loop(threading.Thread):
    """Connects, then updates the controller at the robot's rate, and at once for a new order."""

    def __init__(self, controller: Controller, driver: Driver, orders: Orders) -> None:
        super().__init__(name="robot", daemon=True)
        self.controller, self.driver, self.orders = controller, driver, orders
        self.connected = threading.Event()
        self.failure: Exception | None = None

    @property
    def period_s(self) -> float:
        return _EARLY / self.driver.rate_hz if self.controller.engaged else _IDLE_PERIOD_S

    def run(self) -> None:
        try:
            sharpen_timers()
            self.controller.connect()
        except Exception as error:
            self.failure = error
        else:
            self.connected.set()
            self._serve()
        finally:
            self.driver.close()
            self.connected.set()

    def _serve(self) -> None:
        while True:
            began_s, closing = time.perf_counter(), self.orders.closing
            self.controller.update()
            if closing:
                return
            with suppress(Empty):
                self.orders.bell.get(timeout=max(began_s + self.period_s - time.perf_counter(), 0))
