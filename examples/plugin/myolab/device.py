"""`lab-amp:SOCKET`, an amplifier that sends lines of JSON through a Unix socket.

The first line is `{"rate": 500, "channels": 4}`. Each of the others is `[number, value, …]`.
"""

import json
import socket

import numpy as np

from avatar.sources.devices.link import POLL_S, Link, StreamInfo, split_at_gaps
from decoders import InputError

OPTIONS = ("gain",)


def make_link(address):
    return LabAmp(address.target, address.number("gain", 1.0))


class LabAmp(Link):
    label, cure = "the lab amplifier", "Switch it on."

    def __init__(self, path, gain):
        self.path, self.gain, self.socket = path, gain, None

    def connect(self, deadline):
        self.socket, self.pending, self.next = socket.socket(socket.AF_UNIX), b"", None
        self.socket.settimeout(POLL_S)
        try:
            self.socket.connect(self.path)
        except OSError as error:
            raise InputError("The lab amplifier is not there.", self.cure, kind="absent") from error
        while b"\n" not in self.pending:
            if not deadline.running():
                raise InputError("The lab amplifier does not answer.", self.cure, kind="silent")
            self._receive()
        head, _, self.pending = self.pending.partition(b"\n")
        said = json.loads(head)
        return StreamInfo(said["rate"], tuple(f"ch{n + 1}" for n in range(said["channels"])))

    def poll(self):
        self._receive()
        *lines, self.pending = self.pending.split(b"\n")
        if not lines:
            return []
        rows = np.array([json.loads(line) for line in lines], float)
        numbers = rows[:, 0].astype(int)
        expected = numbers[0] if self.next is None else self.next
        losses = np.diff(numbers, prepend=expected - 1) - 1
        self.next = numbers[-1] + 1
        return split_at_gaps(rows[:, 1:] * self.gain, losses.tolist())

    def disconnect(self):
        if self.socket:
            self.socket.close()

    def _receive(self):
        try:
            data = self.socket.recv(1 << 20)
        except TimeoutError:
            return
        if not data:
            raise ConnectionError("the amplifier hung up")
        self.pending += data
