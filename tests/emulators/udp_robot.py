"""A program that listens for the avatar's angles on a loopback port of its own."""

import json
import socket

from avatar.conformance.robots import Robot


class UdpRobot(Robot):
    kind, reads_position = "udp", False
    resumes_within_deg = 3  # nothing says which datagrams arrived: it goes on from the last sent

    def __init__(self, folder=None):
        super().__init__(range(13))
        self.messages = []
        self._port = 0

    @property
    def address(self):
        return f"udp:127.0.0.1:{self._port}"

    @property
    def touched(self):
        return bool(self.messages)

    def angle_deg(self, id_):
        return self.commands[-1][1][id_]

    def holds(self, id_):
        return bool(self.commands)

    def shut(self):
        super().shut()
        self.handle.close()

    def open(self):
        fresh = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        if self._port:
            for each in (fresh, self.handle):
                each.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        fresh.bind(("127.0.0.1", self._port))
        if self._port:
            self.handle.close()
        self.handle, self._port = fresh, fresh.getsockname()[1]

    def _close(self):
        # Joined to itself, the socket refuses the sender, yet no other program can take its port.
        self.handle.connect(("127.0.0.1", self._port))

    def receive(self):
        data, sender = self.handle.recvfrom(65535)
        self.received_bytes += len(data)
        if self.drop_replies:
            self.drop_replies -= 1
            return
        if self.corrupt_replies:
            self.corrupt_replies -= 1
            self.handle.sendto(b"\xff{", sender)
        message = json.loads(data, parse_constant=self.mistakes.append)
        if self.messages and message["sequence"] <= self.messages[-1]["sequence"]:
            self.mistakes.append("the sequence number did not rise")
        self.messages.append(message)
        self.note(dict(enumerate(message["angles_deg"].values())))
