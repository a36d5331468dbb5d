"""A Myo armband: behind a BLED112 dongle on a pseudo-terminal, or behind a stand-in for bleak."""

import asyncio
import struct
from types import SimpleNamespace

from avatar.conformance.devices import Player
from tests.emulators.boards import PtyDevice

ADDRESS = bytes.fromhex("5d2937f552c2")
MAC = "C2:52:F5:37:29:5D"
ADVERT = bytes.fromhex("0201061106" + "4248124a7f2c4847b9de04a9010006d5")
HANDLES = (0x2B, 0x2E, 0x31, 0x34)
UUID = "d506{}-a904-deb9-4748-2c7f4a124842".format


def packet(kind, group, number, payload):
    return bytes([kind, len(payload), group, number]) + payload


def notification(handle, value):
    return packet(0x80, 4, 5, struct.pack("<BHBB", 0, handle, 1, len(value)) + value)


def emg_packet(index, rows):
    return notification(HANDLES[index // 2 % 4], rows.astype("i1").tobytes())


class Dongle(PtyDevice):
    per_packet = 2

    def __init__(self, signal, rate_hz=200, *, boot_s=0.0, **options):
        super().__init__(signal, rate_hz, boot_s=boot_s, **options)
        self.source = f"myo:{self.path}"
        self.awake = True
        self.commands = []
        self.reboot()

    def reboot(self):
        self.scanning = self.emg_on = False
        self.subscribed = set()

    def fall_asleep(self):
        with self.lock:
            self.awake = False
            self.reboot()
            self.write(packet(0x80, 3, 4, b"\x00\x08\x02"))

    def started(self):
        return self.emg_on and self.subscribed == {handle + 1 for handle in HANDLES}

    def answer(self, inbox):
        while len(inbox) >= 4 and len(inbox) >= (size := 4 + inbox[1]):
            self._obey(inbox[2], inbox[3], inbox[4:size])
            inbox = inbox[size:]
        if self.scanning:
            self._advertise(b"\x11" * 6, b"\x02\x01\x06")  # somebody's headphones
            if self.awake:
                self._advertise(ADDRESS, ADVERT)
        return inbox

    def _advertise(self, address, data):
        self.write(packet(0x80, 6, 0, b"\xc0\x00" + address + bytes([0, 255, len(data)]) + data))

    def _obey(self, group, number, payload):
        def reply(body):
            self.write(packet(0, group, number, body))

        if (group, number) in ((6, 2), (6, 4)):
            reply(b"\0\0" if number == 2 or self.scanning else b"\x81\x01")
            self.scanning = number == 2
        elif (group, number) == (3, 0):
            reply(payload + b"\x86\x01")
            self.reboot()
        elif (group, number) == (6, 3):
            assert payload == ADDRESS + bytes.fromhex("000600060040000000")
            reply(b"\0\0\0")
            self.write(
                packet(0x80, 3, 0, b"\x00\x05" + ADDRESS + bytes.fromhex("00060040000000ff"))
            )
        elif (group, number) == (4, 5):
            _, handle, size = struct.unpack_from("<BHB", payload)
            value = payload[4:]
            assert len(value) == size
            reply(b"\0\0\0")
            self.write(packet(0x80, 4, 1, struct.pack("<BHH", 0, 0, handle)))
            if handle == 0x19:
                self.commands.append(value)
                self.emg_on = value[2] == 2 if value[0] == 1 else self.emg_on
            elif value == b"\x01\x00":
                self.subscribed.add(handle)

    def encode(self, index, rows):
        return emg_packet(index, rows)


class BleArmband(Player):
    """`bleak` stands in for that module, as far as the driver uses it. No radio is touched."""

    per_packet = 2
    source = "myo:ble"

    def __init__(self, signal, rate_hz=200, **options):
        super().__init__(signal, rate_hz, **options)
        self.device = SimpleNamespace(address=MAC, name="Lab Myo")
        self.commands, self.callbacks = [], {}
        self.is_connected = self.emg_on = False
        self.bleak = SimpleNamespace(BleakScanner=self, BleakClient=lambda device: self)

    def detach(self):
        self.is_connected = self.emg_on = False

    def serve(self):
        return self.emg_on

    def send(self, index, rows):
        for at in range(0, len(rows), 2):
            value = bytearray(rows[at : at + 2].astype("i1").tobytes())
            if self._tear:
                self._tear, value = False, value[:9]
            self._notify((index + at) // 2 % 4, value)

    def write(self, data):
        self._notify(0, bytearray(data[:20]))

    def _notify(self, turn, value):
        self._loop.call_soon_threadsafe(self.callbacks[UUID(f"0{turn + 1}05")], None, value)

    async def discover(self, timeout, *, service_uuids):
        return [self.device] if self.plugged and UUID("0001") in service_uuids else []

    async def find_device_by_filter(self, filterfunc, timeout):
        advertisement = SimpleNamespace(service_uuids=[UUID("0001")])
        for _ in range(int(timeout / 0.02)):
            if self.plugged and filterfunc(self.device, advertisement):
                return self.device
            await asyncio.sleep(0.02)
        return None

    async def connect(self):
        self._loop, self.is_connected = asyncio.get_running_loop(), True

    async def disconnect(self):
        with self.lock:
            self.detach()

    async def start_notify(self, char_specifier, callback):
        self.callbacks[char_specifier] = callback

    async def write_gatt_char(self, char_specifier, data, response):
        if not self.is_connected:
            raise OSError("Not connected")
        assert (char_specifier, response) == (UUID("0401"), True)
        self.commands.append(data)
        self.emg_on = data[2] == 2 if data[0] == 1 else self.emg_on
