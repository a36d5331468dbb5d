"""Drivers for the Myo armband: 8 channels at 200 Hz.

`make_link` gives a `MyoDongle` for `myo:PORT`, which parses the BLED112 dongle's bytes with
`Packets`, or a `MyoBle` for `myo:ble`, which uses bleak. Both count lost samples with `Rotation`.
"""

import asyncio
import re
import struct
import time
from collections import Counter, deque
from collections.abc import Callable, Coroutine
from contextlib import suppress
from functools import partial
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from avatar.sources.devices.link import POLL_S, Chunk, Deadline, Found, Link, StreamInfo
from avatar.sources.devices.ports import MYO_DONGLE, Port, listed_ports
from decoders.address import Address
from decoders.errors import InputError, Problem, typed
from decoders.extras import require
from decoders.phrases import _
from decoders.recording import numbered_channels

STREAM = StreamInfo(200.0, numbered_channels(8), envelope=False, fixed_rate=True)
NOTIFICATION_BYTES = 16  # two samples of eight int8
NEVER_SLEEP = b"\x09\x01\x01"
MAY_SLEEP = b"\x09\x01\x00"
START_EMG = b"\x01\x03\x02\x00\x00"  # with the armband's mains filter; no IMU, no poses
STOP_EMG = b"\x01\x03\x00\x00\x00"
LABEL = _("the Myo")
WAKE = _("Move the armband to wake it, charge it, unplug its cable, and close Myo Connect.")
NO_ANSWER = Problem(_("No Myo armband answers."), WAKE, kind="not found")
ASLEEP = Problem(_("The Myo went to sleep or out of range."), WAKE, kind="link lost")


def uuid(short: str) -> str:
    return f"d506{short}-a904-deb9-4748-2c7f4a124842"


SERVICE, COMMAND = uuid("0001"), uuid("0401")
EMG = tuple(uuid(f"0{number}05") for number in range(1, 5))


class Rotation:
    """A count of lost notifications: they come from four characteristics in turn.

    The armband's header file does not promise that order, so it is relied on only while it is the
    commonest, as it stays however many notifications are lost at random.
    """

    def __init__(self) -> None:
        self._next: int | None = None
        self._skips: Counter[int] = Counter()

    def admit(self, turn: int, value: bytes) -> list[Chunk]:
        if len(value) != NOTIFICATION_BYTES:
            return []  # the next turn counts it as lost
        skipped = 0 if self._next is None else (turn - self._next) % len(EMG)
        self._next = turn + 1
        self._skips[skipped] += 1
        if self._skips[0] < max(2 * len(EMG), *self._skips.values()):
            skipped = 0
        return [Chunk(np.frombuffer(value, np.int8).reshape(2, 8).astype(np.float32), 2 * skipped)]


# A packet's kind is its type (00 command or response, 80 event), class and id.
DISCONNECT, WRITE = b"\x00\x03\x00", b"\x00\x04\x05"
SCAN, CONNECT, END_SCAN = b"\x00\x06\x02", b"\x00\x06\x03", b"\x00\x06\x04"
CONNECTED, DISCONNECTED = b"\x80\x03\x00", b"\x80\x03\x04"
WRITTEN, VALUE, SEEN = b"\x80\x04\x01", b"\x80\x04\x05", b"\x80\x06\x00"
COMMAND_HANDLE = 0x19
EMG_HANDLES = (0x2B, 0x2E, 0x31, 0x34)  # each is subscribed to at the next handle
_SERVICE = bytes.fromhex(SERVICE.replace("-", ""))[::-1]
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

    label = LABEL
    cure = WAKE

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
                    typed("Or use the computer's Bluetooth, with myo:ble.", remedy="device"),
                    kind="no port",
                )
            self._port = Port(ports[0])
        self._port.open(115200)
        self._packets, self._rotation = Packets(), Rotation()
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
        self._write(COMMAND_HANDLE, NEVER_SLEEP)
        for handle in EMG_HANDLES:
            self._write(handle + 1, b"\x01\x00")
        self._write(COMMAND_HANDLE, START_EMG, wait=False)
        return STREAM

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
                self._write(COMMAND_HANDLE, STOP_EMG)
                self._write(COMMAND_HANDLE, MAY_SLEEP)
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
            raise InputError(ASLEEP)
        return packet

    def _expect(self, kind: bytes, wanted: Callable[[bytes], bool] = bool) -> bytes:
        deadline = self._deadline if kind[0] else self._deadline.within(2)
        while self._queue or deadline.running():
            if not self._queue:
                self._receive()
            elif (packet := self._next()).kind == kind and wanted(packet.payload):
                return packet.payload
        if kind[0]:
            raise InputError(NO_ANSWER)
        raise InputError(
            _("No Myo dongle answers on {port}.", port=self._port.name),
            _REPLUG,
            typed("`myoavatar devices` shows its port.", remedy="device"),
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


def find_ble(deadline: Deadline) -> list[Found]:
    """The armbands that advertise over Bluetooth."""
    scanner = require("bleak", "ble").BleakScanner
    try:
        devices = asyncio.run(scanner.discover(deadline.left_s, service_uuids=[SERVICE]))
    except Exception as error:  # each system's Bluetooth raises kinds of its own
        raise InputError("Bluetooth is off, absent or not permitted.") from error
    return [Found(f"myo:ble?mac={device.address}", device.name or "Myo") for device in devices]


class MyoBle(Link):
    """A Myo armband over the computer's own Bluetooth.

    It runs bleak's event loop on the supervisor's thread, while it connects or polls.
    """

    label = LABEL
    cure = WAKE
    connect_s = 15.0

    def __init__(self, address: str) -> None:
        self._address = address
        self._runner: asyncio.Runner | None = None
        self._client: Any = None
        self._chunks: list[Chunk] = []

    def connect(self, deadline: Deadline) -> StreamInfo:
        bleak = require("bleak", "ble")
        self._runner = asyncio.Runner()
        self._woken, self._rotation, self._chunks = asyncio.Event(), Rotation(), []
        try:
            self._runner.run(_within(self._start(bleak), deadline))
        except InputError:
            raise
        except Exception as error:
            cause = str(error).partition("\n")[0] or type(error).__name__
            raise InputError(
                _("Bluetooth could not reach the Myo ({cause}).", cause=cause),
                _("Switch Bluetooth on and allow this program to use it, or use the Myo's dongle."),
                kind="no radio",
            ) from error
        return STREAM

    def poll(self) -> list[Chunk]:
        assert self._runner
        loop = self._runner.get_loop()
        if not self._chunks:
            self._woken.clear()
            timer = loop.call_later(POLL_S, self._woken.set)
            loop.run_until_complete(self._woken.wait())
            timer.cancel()
        if not (self._chunks or self._client.is_connected):
            raise InputError(ASLEEP)
        chunks, self._chunks = self._chunks, []
        return chunks

    def disconnect(self) -> None:
        runner, self._runner = self._runner, None
        if runner:
            with runner:
                if self._client:
                    with suppress(Exception):
                        runner.run(_within(self._command(STOP_EMG, MAY_SLEEP), Deadline(1)))
                    client, self._client = self._client, None
                    runner.run(_within(client.disconnect(), Deadline(1.5)))

    async def _start(self, bleak: Any) -> None:
        device = await bleak.BleakScanner.find_device_by_filter(
            self._is_ours, timeout=self.connect_s / 2
        )
        if device is None:
            raise InputError(NO_ANSWER)
        self._client = bleak.BleakClient(device)
        await self._client.connect()
        # From now on only this armband will do: a neighbour's must not take over the arm.
        self._address = device.address.upper()
        await self._command(NEVER_SLEEP)
        for turn, characteristic in enumerate(EMG):
            await self._client.start_notify(characteristic, partial(self._notified, turn))
        await self._command(START_EMG)

    async def _command(self, *commands: bytes) -> None:
        for command in commands:
            await self._client.write_gatt_char(COMMAND, command, response=True)

    def _is_ours(self, device: Any, advertisement: Any) -> bool:
        wanted = self._address in ("", device.address.upper())
        return wanted and SERVICE in advertisement.service_uuids

    def _notified(self, turn: int, sender: Any, value: bytearray) -> None:
        self.arrived_s = time.perf_counter()
        self._chunks += self._rotation.admit(turn, bytes(value))
        self._woken.set()


async def _within(work: Coroutine[Any, Any, None], deadline: Deadline) -> None:
    task = asyncio.ensure_future(work)
    try:
        while not (await asyncio.wait([task], timeout=POLL_S))[0]:
            if not deadline.running():
                raise InputError(NO_ANSWER)
        task.result()
    finally:
        task.cancel()


OPTIONS = ("mac",)


def make_link(address: Address) -> Link:
    """Check the address and build its link, which touches nothing yet."""
    target, mac = address.target.strip(), address.options.get("mac", "").strip().upper()
    if target.lower() == "ble":
        return MyoBle(mac)  # macOS gives a UUID in place of the address
    if mac and not re.fullmatch(r"([0-9A-F]{2}[:-]){5}[0-9A-F]{2}", mac):
        raise InputError(
            _("'{text}' is no Bluetooth address.", text=mac),
            _("Give six pairs, as in C2:52:F5:37:29:5D."),
        )
    return MyoDongle(target, bytes.fromhex(re.sub("[:-]", "", mac))[::-1])


def find(deadline: Deadline) -> list[Found]:
    """The dongles that are plugged in."""
    return [
        Found(f"myo:{port}", _("Myo dongle"), _("Close Myo Connect first."))
        for port in dongle_ports()
    ]


BLUETOOTH = SimpleNamespace(find=find_ble)  # a search of its own, since it starts the radio
