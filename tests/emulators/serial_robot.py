"""A robot on a pty that can be blocked or unplugged, and whose replies can be spoiled."""

import os
import termios
import tty
from pathlib import Path

from avatar.conformance.robots import Robot


class SerialRobot(Robot):
    baud = None  # where set, bytes sent at another rate are not understood

    def __init__(self, folder, ids):
        super().__init__(ids)
        self.port = Path(folder) / f"tty-{self.kind}"
        self.address = f"{self.kind}:{self.port}"
        self.pending = bytearray()

    def take(self, count):
        taken = bytes(self.pending[:count])
        del self.pending[:count]
        return taken

    def parse(self):
        """Act on one whole command at the start of `pending`; False if there is none yet."""
        raise NotImplementedError

    def reply(self, data):
        if self.drop_replies:
            self.drop_replies -= 1
            return
        if self.corrupt_replies:
            self.corrupt_replies -= 1
            data = self.spoil(data)
        self.emit(data)

    def emit(self, data):
        os.write(self.handle, data)

    def spoil(self, data):
        return data[:-1] + bytes([data[-1] ^ 0xFF])

    def block(self, blocked=True):
        termios.tcflow(self._far_end, termios.TCOOFF if blocked else termios.TCOON)

    def open(self):
        self.handle, self._far_end = os.openpty()
        tty.setraw(self._far_end)
        self.pending.clear()
        self.port.symlink_to(os.ttyname(self._far_end))

    def _close(self):
        self.port.unlink()
        os.close(self.handle)
        os.close(self._far_end)

    def receive(self):
        data, speed = os.read(self.handle, 4096), termios.tcgetattr(self._far_end)[5]
        self.hear(data, not self.baud or speed == getattr(termios, f"B{self.baud}"))

    def hear(self, data, understood):
        self.received_bytes += len(data)
        if not understood:
            return
        self.pending += data
        while self.pending and self.parse():
            pass
