"""The Myo's BLED112 dongle: BGAPI packets of type, length, class, id and payload."""

import re
import struct
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from avatar.sources.devices import myo_protocol as myo
from avatar.sources.devices.link import Chunk, Deadline, Link, StreamInfo
from avatar.sources.devices.ports import MYO_DONGLE, Port, listed_ports
from decoders.errors import InputError, typed
from decoders.phrases import _

# A packet's kind is its type (00 command or response, 80 event), class and id.
DISCONNECT, WRITE = b"\x00\x03\x00", b"\x00\x04\x05"
SCAN, CONNECT, END_SCAN = b"\x00\x06\x02", b"\x00\x06\x03", b"\x00\x06\x04"
CONNECTED, DISCONNECTED = b"\x80\x03\x00", b"\x80\x03\x04"
WRITTEN, VALUE, SEEN = b"\x80\x04\x01", b"\x80\x04\x05", b"\x80\x06\x00"
COMMAND_HANDLE = 0x19
EMG_HANDLES = (0x2B, 0x2E, 0x31, 0x34)  # each is subscribed to at the next handle
_SERVICE = bytes.fromhex(myo.SERVICE.replace("-", ""))[::-1]
# There is no sync mark and no checksum, so only the headers that we expect start a packet.
_HEADER = re.compile(
    rb"\x00\x02\x06[\x02\x04]|\x00\x03(?:\x03\x00|\x04\x05|\x06\x03)"
    rb"|\x80(?:\x10\x03\x00|\x03\x03\x04|\x05\x04\x01|[\x05-\x1b]\x04\x05|[\x0b-\x2a]\x06\x00)"
)
_REPLUG = _("Unplug it and plug it back in.")
_EMG_HEADER = b"\x80\x15\x04\x05"


class Packet(NamedTuple):
    """One message from the dongle."""

    kind: bytes
    payload: bytes


class Packets:
    """A parser that cuts the dongle's bytes into packets, and finds its place again after junk."""

    def __init__(self) -> None:
        self.pending = b""
        self.dropped_bytes = 0

    def feed(self, data: bytes) -> list[Packet]:
        data = self.pending + data
        packets, at, used = [], 0, 0
        while match := _HEADER.search(data, at):
            start, end = match.start(), match.end() + match[0][1]
            if end > len(data):
                break
            packet = Packet(match[0][:1] + match[0][2:], data[match.end() : end])
            torn = _EMG_HEADER in packet.payload
            if torn or (packet.kind == VALUE and packet.payload[4] != len(packet.payload) - 5):
                at = start + 1
                continue
            packets.append(packet)
            used += end - start
            # If this one was cut short by a byte or three, its tail is the next one's header.
            tail = (size for size in (3, 2, 1) if packet.payload.endswith(_EMG_HEADER[:size]))
            at = end - next(tail, 0)
        keep = match.start() if match else max(at, len(data) - 3)
        self.pending = data[keep:]
        self.dropped_bytes += keep - used
        return packets


def dongle_ports() -> list[str]:
    return [port.device for port in listed_ports() if (port.vid, port.pid) == MYO_DONGLE]


class MyoDongle(Link):
    """A Myo armband through its USB dongle. With no name, it finds the dongle's port."""

    label = myo.LABEL
    cure = myo.WAKE

    def __init__(self, name: str, address: bytes) -> None:
        self._name, self._address = name, address
        self._port = Port(name)
        self._connection = b""

    def connect(self, deadline: Deadline) -> StreamInfo:
        if not self._name:
            if not (ports := dongle_ports()):
                raise InputError(
                    _("No Myo dongle is plugged in."),
                    _("Plug it in."),
                    typed("Or use the computer's Bluetooth, with myo:ble.", screen="device"),
                    kind="no port",
                )
            self._port = Port(ports[0])
        self._port.open(115200)
        self._packets, self._rotation = Packets(), myo.Rotation()
        self._queue: deque[Packet] = deque()
        self._deadline = deadline
        # A program that crashed leaves the dongle scanning or connected.
        self._command(END_SCAN)
        for connection in range(3):
            self._command(DISCONNECT, bytes([connection]))
        self._command(SCAN, b"\x01")
        seen = self._expect(SEEN, self._is_ours)
        self._command(END_SCAN)
        # A 7.5 ms interval, the shortest, and a link that counts as lost after 640 ms.
        reply = self._command(CONNECT, seen[2:9] + struct.pack("<4H", 6, 6, 64, 0))
        if any(reply[:2]):
            raise InputError(_("The Myo's dongle refused to connect."), _REPLUG, kind="refused")
        self._expect(CONNECTED, lambda status: status[0] == reply[2] and bool(status[1] & 1))
        # From now on only this armband will do: a neighbour's must not take over the arm.
        self._connection, self._address = reply[2:], seen[2:8]
        self._write(COMMAND_HANDLE, myo.NEVER_SLEEP)
        for handle in EMG_HANDLES:
            self._write(handle + 1, b"\x01\x00")
        self._write(COMMAND_HANDLE, myo.START_EMG, wait=False)
        return myo.STREAM

    def poll(self) -> list[Chunk]:
        if not self._queue:
            self._receive()
        chunks = []
        while self._queue:
            kind, payload = self._next()
            handle = int.from_bytes(payload[1:3], "little")
            if kind == VALUE and handle in EMG_HANDLES:
                chunks += self._rotation.admit(EMG_HANDLES.index(handle), payload[5:])
        return chunks

    def disconnect(self) -> None:
        farewell = _command_bytes(END_SCAN)
        if connection := self._connection:
            self._deadline = Deadline(0.3)
            with suppress(InputError):
                self._write(COMMAND_HANDLE, myo.STOP_EMG)
                self._write(COMMAND_HANDLE, myo.MAY_SLEEP)
            farewell = _command_bytes(DISCONNECT, connection)
        self._connection = b""
        self._port.close(farewell)

    def _is_ours(self, seen: bytes) -> bool:
        return _SERVICE in seen and self._address in (b"", seen[2:8])

    def _receive(self) -> None:
        data = self._port.read()
        self.arrived_s = time.perf_counter()
        self._queue += self._packets.feed(data)

    def _next(self) -> Packet:
        packet = self._queue.popleft()
        if packet.kind == DISCONNECTED and packet.payload[:1] == self._connection:
            self._connection = b""
            raise InputError(myo.ASLEEP)
        return packet

    def _expect(self, kind: bytes, wanted: Callable[[bytes], bool] = bool) -> bytes:
        deadline = self._deadline if kind[0] else self._deadline.within(2)
        while self._queue or deadline.running():
            if not self._queue:
                self._receive()
            elif (packet := self._next()).kind == kind and wanted(packet.payload):
                return packet.payload
        if kind[0]:
            raise InputError(myo.NO_ANSWER)
        raise InputError(
            _("No Myo dongle answers on {port}.", port=self._port.name),
            _REPLUG,
            typed("`myoavatar devices` shows its port.", screen="device"),
            kind="not found",
        )

    def _command(self, kind: bytes, payload: bytes = b"") -> bytes:
        self._port.write(_command_bytes(kind, payload))
        return self._expect(kind)

    def _write(self, handle: int, value: bytes, wait: bool = True) -> None:
        """The dongle takes one write at a time. Waiting for it discards any EMG meanwhile."""
        payload = self._connection + struct.pack("<HB", handle, len(value)) + value
        if any(self._command(WRITE, payload)[1:]) or (wait and any(self._expect(WRITTEN)[1:3])):
            raise InputError(
                _("The Myo refused a command."),
                _("Check that its firmware is 1.0 or later."),
                kind="refused",
            )


def _command_bytes(kind: bytes, payload: bytes = b"") -> bytes:
    return bytes([0, len(payload)]) + kind[1:] + payload
