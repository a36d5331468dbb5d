"""Simulated time: the real drivers and controller, with no thread, no pty and no waiting.

Sleeping is what runs the robot. The bytes are the same, and go through the same emulators.
"""

import select
import sys
from types import SimpleNamespace

import serial

from avatar.robots.controller import Loop
from avatar.robots.drivers import base

TICK_S = 0.004
_TIMED = ("avatar.robots.", "avatar.conformance.robots", "tests.robots.", "tests.emulators.")


class Simulation:
    """Stands in for the `time` module of the robots, their emulators and their tests."""

    def __init__(self, monkeypatch):
        self.now_s, self.latency_s = 1000.0, 0.001
        self.robots, self.tickers, self._loops = [], [], {}
        real = sys.modules["time"]
        self.time = real.time
        for name, module in list(sys.modules.items()):
            if name.startswith(_TIMED) and getattr(module, "time", None) is real:
                monkeypatch.setattr(module, "time", self)
        ports = {"Serial": lambda **settings: _Port(self, settings["timeout"])}
        monkeypatch.setattr(base, "serial", SimpleNamespace(**vars(serial) | ports))
        monkeypatch.setattr(Loop, "start", lambda loop: self._start(loop))
        monkeypatch.setattr(Loop, "join", lambda loop, _: self._join(loop))

    def perf_counter(self):
        return self.now_s

    monotonic = perf_counter

    def sleep(self, seconds):
        end_s = self.now_s + seconds
        while self.now_s < end_s:
            self.now_s += TICK_S
            for tick in self.tickers:
                tick()
            for loop, due_s in list(self._loops.items()):
                if self.now_s > due_s - 1e-6 or not loop.orders.bell.empty():
                    began_s = self.now_s
                    self._update(loop)
                    self._loops[loop] = began_s + loop.period_s

    def plug(self, robot):
        """Connect an emulator. UDP keeps its loopback socket, which is read after each update."""
        self.robots.append(robot)
        if robot.kind == "udp":
            robot.open()
        return robot

    def _update(self, loop):
        while not loop.orders.bell.empty():
            loop.orders.bell.get()
        loop.controller.update()
        for robot in self.robots:
            while robot.kind == "udp" and select.select([robot.handle], [], [], 0)[0]:
                robot.receive()

    def _start(self, loop):
        try:
            loop.controller.connect()
            self._loops[loop] = self.now_s
        except Exception as error:
            loop.failure = error
            loop.driver.close()
        loop.connected.set()

    def _join(self, loop):
        if self._loops.pop(loop, None):
            self._update(loop)
            loop.driver.close()


class _Port:
    """As much of pyserial's port as the drivers use."""

    is_open, out_waiting = False, 0

    def __init__(self, simulation, timeout_s):
        self._simulation, self._timeout_s = simulation, timeout_s
        self._arriving, self._arrived = [], b""

    def open(self):
        robots = [r for r in self._simulation.robots if str(getattr(r, "port", "")) == self.port]
        if not robots:
            raise OSError(2, "No such file")
        self._robot, self.is_open = robots[0], True
        self._robot.emit = self._emit

    def close(self):
        self.is_open = False

    def write(self, data):
        self._robot.hear(data, self._robot.baud in (None, self.baudrate))

    @property
    def in_waiting(self):
        while self._arriving and self._arriving[0][0] <= self._simulation.now_s:
            self._arrived += self._arriving.pop(0)[1]
        return len(self._arrived)

    def read(self, count):
        if count and not self.in_waiting:
            next_s = [at_s for at_s, _ in self._arriving[:1]]
            self._simulation.now_s = min([self._simulation.now_s + self._timeout_s, *next_s])
        count = min(count, self.in_waiting)
        data, self._arrived = self._arrived[:count], self._arrived[count:]
        return data

    def _emit(self, data):
        self._arriving.append((self._simulation.now_s + self._simulation.latency_s, data))
