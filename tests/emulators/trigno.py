"""The Trigno Control Utility's TCP server, on loopback."""

import socket
from contextlib import suppress

import numpy as np

from avatar.conformance.devices import Player

END = b"\r\n\r\n"


class TrignoServer(Player):
    """One sensor is paired for each column of `signal`, in `slots`. `replies` overrides answers.

    The EMG comes on the port `data_offset` above the command port. The other EMG port is closed,
    or with `other_port`, accepts and gives "silence" or "zeros".
    """

    def __init__(
        self,
        signal,
        rate_hz=2000,
        *,
        slots=None,
        replies=None,
        data_offset=3,
        other_port="",
        **options,
    ):
        super().__init__(signal, rate_hz, **options)
        self.slots = slots or range(1, signal.shape[1] + 1)
        self.replies = {
            "ENDIANNESS?": "LITTLE",
            "UPSAMPLING?": "UPSAMPLING ON",
            "BACKWARDS COMPATIBILITY?": "YES",
            "FRAME INTERVAL?": "0.0135",
            "MAX SAMPLES EMG?": "27",
            "START": "OK",
            "STOP": "OK",
            "QUIT": "BYE",
            **(replies or {}),
        }
        self.commands = []
        self.running = False
        self._listeners = []
        self._clients = [None, None, None]
        self.other_port = other_port
        self._inbox = self._unsent = b""
        self._reserve(data_offset)
        self.source = f"trigno:127.0.0.1?port={self.port}"

    def _reserve(self, data_offset):
        """Holds every port that the driver may try, so that it can reach nothing but us."""
        while True:
            self._held = [self._bound(0)]
            self.port = self._held[0].getsockname()[1]
            try:
                for offset in (1, 3):
                    self._held.append(self._bound(self.port + offset))
                offsets = (0, data_offset, 4 - data_offset)[: 3 if self.other_port else 2]
                self._ports = [self.port + offset for offset in offsets]
                return
            except (OSError, OverflowError):
                for held in self._held:
                    held.close()

    def _bound(self, port):
        bound = socket.socket()
        try:
            if hasattr(socket, "SO_REUSEPORT"):
                bound.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEPORT, 1)
            else:
                bound.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            bound.bind(("127.0.0.1", port))
        except BaseException:
            bound.close()
            raise
        return bound

    def __exit__(self, *details):
        try:
            super().__exit__(*details)
        finally:
            for held in self._held:
                held.close()

    def attach(self):
        self._listeners = [self._bound(port) for port in self._ports]
        for listener in self._listeners:
            listener.listen()
            listener.setblocking(False)

    def detach(self):
        for each in filter(None, self._listeners + self._clients):
            each.close()
        self._clients, self.running = [None, None, None], False

    def serve(self):
        self._accept(0)
        if self._clients[0]:
            with suppress(OSError):
                self._inbox += self._clients[0].recv(4096)
        for which in range(1, len(self._listeners)):
            self._accept(which)
        while END in self._inbox:
            command, _, self._inbox = self._inbox.partition(END)
            self._say(self._answer(command.decode()))
            # The driver asks its next question at once; a tick for each would be slow.
            with suppress(OSError):
                self._clients[0].settimeout(0.02)
                self._inbox += self._clients[0].recv(4096)
            self._clients[0].setblocking(False)
        return self.running and bool(self._clients[1])

    def _accept(self, which):
        with suppress(BlockingIOError):
            client = self._listeners[which].accept()[0]
            client.setblocking(False)
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            if self._clients[which]:
                self._clients[which].close()
            self._clients[which], self._unsent = client, b""
            if which == 0:
                self._inbox, self.running = b"", False
                self._say("Delsys Trigno System Digital Protocol Version 3.6.0 ")

    def _say(self, text):
        with suppress(OSError):
            self._clients[0].sendall(text.encode() + END)

    def _answer(self, command):
        self.commands.append(command)
        if command in ("START", "STOP"):
            self._accept(1)
            self.running = command == "START"
        if command.startswith("SENSOR") and command not in self.replies:
            _, number, query = command.split()
            paired = "YES" if int(number) in self.slots else "NO"
            answers = {"PAIRED?": paired, "ACTIVE?": paired, "EMGCHANNELCOUNT?": "1"}
            return self.replies.get("SENSOR") or answers.get(query, number)
        return self.replies.get(command, "INVALID COMMAND")

    def encode(self, index, rows):
        sample = np.zeros(16, ">f4" if self.replies["ENDIANNESS?"] == "BIG" else "<f4")
        sample[np.array(self.slots) - 1] = rows[0]
        return sample.tobytes()

    def write(self, data):
        if self.other_port == "zeros" and self._clients[2]:
            with suppress(OSError):
                self._clients[2].send(bytes(len(data)))
        self._unsent += data
        with suppress(OSError):
            self._unsent = self._unsent[self._clients[1].send(self._unsent) :]
