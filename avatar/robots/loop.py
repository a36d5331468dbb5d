"""The robot's own thread."""

import threading
import time
from contextlib import suppress
from queue import Empty

from avatar.robots.controller import Controller
from avatar.robots.drivers.base import Driver
from avatar.robots.orders import Orders
from avatar.system.timers import sharpen_timers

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
