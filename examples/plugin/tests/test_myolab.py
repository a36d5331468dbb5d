"""myoavatar's conformance suites, on this package's parts. Install it, then run pytest."""

import json
import shutil
import socket
import struct
import tempfile
import weakref
from contextlib import suppress
from pathlib import Path

from avatar.conformance.devices import DeviceRig, DeviceSuite, Player
from avatar.conformance.formats import FormatSuite
from avatar.conformance.robots import Robot, RobotSuite
from avatar.conformance.tasks import TaskSuite
from decoders.conformance import DecoderSuite


class Amplifier(Player):
    def __init__(self, signal, rate_hz, **faults):
        super().__init__(signal, rate_hz, **faults)
        self.folder, self.declared_hz = tempfile.TemporaryDirectory(), rate_hz
        self.path = Path(self.folder.name, "amp")
        self.source, self.client = f"lab-amp:{self.path}", None

    def __exit__(self, *error):
        with self.folder:
            super().__exit__(*error)

    def attach(self):
        self.listener = socket.create_server(str(self.path), family=socket.AF_UNIX)
        self.listener.setblocking(False)

    def detach(self):
        self.path.unlink()
        self.listener.close()
        self.hang_up()

    def hang_up(self):
        if self.client:
            self.client.close()
        self.client = None

    def serve(self):
        with suppress(BlockingIOError):
            client = self.listener.accept()[0]
            self.hang_up()
            self.client = client
            self.write(b'{"rate": %g, "channels": %d}\n' % (self.declared_hz, self.signal.shape[1]))
        return bool(self.client)

    def encode(self, index, rows):
        return json.dumps([index, *rows[0].tolist()]).encode() + b"\n"

    def write(self, data):
        try:
            self.client.sendall(data)
        except OSError:
            self.hang_up()


class Wrist(Robot):
    kind, reads_position = "lab-wrist", True

    def __init__(self, folder):
        super().__init__([1])
        short = Path(tempfile.mkdtemp())  # a socket's path has room for only 100 bytes
        weakref.finalize(self, shutil.rmtree, short)
        self.path, self.angles = short / "wrist", {1: 0.0}
        self.address = f"lab-wrist:{self.path}"

    @property
    def touched(self):
        return bool(self.commands)

    def angle_deg(self, id_):
        return self.angles[id_]

    def holds(self, id_):
        return self.touched

    def place(self, id_, angle_deg):
        self.angles[id_] = angle_deg

    def open(self):
        self.handle = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self.handle.bind(str(self.path))

    def _close(self):
        self.handle.close()
        self.path.unlink()

    def receive(self):
        data, sender = self.handle.recvfrom(4096)
        if goals := {int(id_): angle for id_, angle in json.loads(data).items()}:
            self.angles |= goals
            self.note(goals)
        if self.drop_replies:
            self.drop_replies -= 1
        else:
            with suppress(ConnectionError):
                self.handle.sendto(json.dumps(self.angles).encode(), sender)


class TestDecoder(DecoderSuite):
    names = ("logistic",)


class TestTask(TaskSuite):
    names = ("squeeze",)


class TestDevice(DeviceSuite):
    rigs = {"lab-amp": DeviceRig(Amplifier, channels=4, rate_hz=500, resyncs=False)}  # noqa: RUF012


class TestRobot(RobotSuite):
    emulators = (Wrist,)


class TestFormat(FormatSuite):
    name = "lab"

    def write(self, path, emg, rate_hz):
        head = b"LAB1" + struct.pack("<dII", rate_hz, emg.shape[1], len(emg))
        path.write_bytes(head + emg.astype("<f4").tobytes())
