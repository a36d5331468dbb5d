"""`lab-wrist:SOCKET`, a wrist that takes its goals by id as a datagram of JSON, on Linux.

It answers each datagram with its angles. One with no goals only asks.
"""

import json
import socket

from avatar.robots.drivers.base import Driver, NoReplyError, Reading, retried


class LabWrist(Driver):
    label, ids, reverses = "Lab wrist", range(1, 2), False
    socket = None

    def connect(self):
        self.close()
        self.socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self.socket.settimeout(0.1)
        self.socket.bind("")
        self.socket.connect(self.address.target)
        self.present_deg()

    def present_deg(self):
        return retried(lambda: self._ask({}))

    def send(self, angles_deg):
        self._ask({servo.id: angle for servo, angle in zip(self.servos, angles_deg, strict=True)})

    def read(self):
        return Reading(self._ask({}))

    def close(self):
        if self.socket:
            self.socket.close()

    def _ask(self, goals):
        self.socket.send(json.dumps(goals).encode())
        try:
            angles = json.loads(self.socket.recv(4096))
        except TimeoutError as error:
            raise NoReplyError("The wrist does not answer") from error
        return [angles[str(servo.id)] for servo in self.servos]
