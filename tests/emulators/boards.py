"""Serial EMG boards on a pseudo-terminal, each speaking its firmware's bytes. Linux only."""

import os
import select
import shutil
import struct
import sys
import tempfile
import time
from binascii import crc_hqx
from pathlib import Path

import pytest

from avatar.conformance.devices import Player


class PtyDevice(Player):
    """`path` stays the same when the device is unplugged and comes back.

    Like an Uno, it reboots whenever the port is opened: deaf and mute for `boot_s`, then it
    prints `boot_text`. Bytes that the host is too slow to take wait in `unsent`, up to a limit.
    """

    most_unsent = 1 << 16

    def __init__(self, signal, rate_hz, *, boot_s=0.03, boot_text=b"", **options):
        super().__init__(signal, rate_hz, **options)
        self.boot_s, self.boot_text = boot_s, boot_text
        self.path = str(Path(tempfile.mkdtemp(prefix="emg")) / "port")
        self.heard = b""  # all that the host has sent
        self.unsent = b""
        self.overflowed = 0
        self._inbox = b""
        self._opened_s = None
        self._booted = False

    def __exit__(self, *details):
        try:
            super().__exit__(*details)
        finally:
            shutil.rmtree(Path(self.path).parent)

    def attach(self):
        if sys.platform != "linux":
            pytest.skip("the emulators need Linux's ptys, which can be polled and take any speed")
        import tty

        self._fd, far = os.openpty()
        tty.setraw(far)
        os.set_blocking(self._fd, False)
        Path(self.path).symlink_to(os.ttyname(far))
        os.close(far)
        self._poll = select.poll()
        self._poll.register(self._fd, select.POLLIN)
        self._opened_s = None

    def detach(self):
        Path(self.path).unlink()
        os.close(self._fd)

    def reboot(self):
        """Forget the host's commands."""

    def answer(self, inbox):
        """Act on the host's bytes; give back those not used."""
        return b""

    def started(self):
        return True

    def serve(self):
        events = sum(event for _, event in self._poll.poll(0))
        try:
            data = os.read(self._fd, 4096) if events & select.POLLIN else b""
        except OSError:
            data = b""
        self.heard += data
        if events & select.POLLHUP:
            self._opened_s = None
            return False
        if self._opened_s is None:
            self._opened_s, self._booted = time.perf_counter(), False
            self._inbox = self.unsent = b""
            self.reboot()
        if time.perf_counter() - self._opened_s < self.boot_s:
            return False
        self.write(b"" if self._booted else self.boot_text)
        self._booted = True
        if not self.silent:
            self._inbox = self.answer(self._inbox + data)
        return self.started()

    def write(self, data):
        self.unsent += data
        if self.unsent:
            try:
                self.unsent = self.unsent[os.write(self._fd, self.unsent) :]
            except OSError:
                self.overflowed += max(0, len(self.unsent) - self.most_unsent)
                self.unsent = self.unsent[: self.most_unsent]


def text_line(row):
    return ",".join(map(str, row.tolist())).encode() + b"\r\n"


def own_frame(index, row, rate_hz, envelope=False):
    head = struct.pack("<BHH", len(row) + 128 * envelope, round(rate_hz), index % 65536)
    body = b"\xa5\x4d\x01" + head + row.round().clip(-32768, 32767).astype("<i2").tobytes()
    return body + struct.pack("<H", crc_hqx(body, 0))


def olimex_frame(index, row):
    return struct.pack(">4B6HB", 0xA5, 0x5A, 2, index % 256, *row, 1)


def chords_frame(index, row):
    return struct.pack(f">3B{len(row)}HB", 0xC7, 0x7C, index % 256, *row, 1)


def spiker_frame(row):
    halves = [half for value in row for half in divmod(int(value), 128)]
    return bytes([halves[0] | 0x80, *halves[1:]])


class TextBoard(PtyDevice):
    """Prints comma-separated lines, after a line end so that the first sample counts as whole."""

    def __init__(self, signal, rate_hz, *, boot_text=b"\r\n", **options):
        super().__init__(signal, rate_hz, boot_text=boot_text, **options)
        self.source = f"serial:{self.path}?format=text&rate={rate_hz:g}"

    def encode(self, index, rows):
        return text_line(rows[0])


class FramedBoard(PtyDevice):
    """Our own format. Values are rounded to int16, so scale small ones up first."""

    def __init__(self, signal, rate_hz, *, envelope=False, **options):
        super().__init__(signal, rate_hz, **options)
        self.declared_hz, self.envelope = rate_hz, envelope
        self.source = f"serial:{self.path}?format=myoavatar"

    def encode(self, index, rows):
        return own_frame(index, rows[0], self.declared_hz, self.envelope)


class OlimexBoard(PtyDevice):
    def __init__(self, signal, rate_hz=250, **options):
        super().__init__(signal, rate_hz, **options)
        self.source = f"serial:{self.path}?format=olimex"

    def encode(self, index, rows):
        return olimex_frame(index, rows[0])


class ChordsBoard(PtyDevice):
    """Any byte stops its stream. With `left_streaming`, it is a board that does not reboot when
    its port opens, and whose last user never stopped it."""

    def __init__(
        self, signal, rate_hz=250, *, name=b"UNO-R3", boot_s=0.0, left_streaming=False, **options
    ):
        super().__init__(signal, rate_hz, boot_s=boot_s, **options)
        self.name, self.running, self.left_streaming = name, False, left_streaming
        self.source = f"serial:{self.path}?format=chords"

    def reboot(self):
        self.running = False
        if self.left_streaming:
            self.write(b"".join(chords_frame(at, self.signal[-1]) for at in range(9)))

    def answer(self, inbox):
        self.running &= not inbox
        *commands, rest = inbox.split(b"\n")
        for command in commands:
            if command == b"WHORU":
                self.write(self.name + b"\r\n")
            self.running = command == b"START"
        return rest

    def started(self):
        return self.running

    def encode(self, index, rows):
        return chords_frame(index, rows[0])


def spiker_message(text):
    return bytes.fromhex("ffff010180ff") + text + bytes.fromhex("ffff010181ff")


class SpikerBoard(PtyDevice):
    """A shield sends one channel after each reboot, until it is asked for more. A box always
    sends all of its own, and a Pro only once started. With no `name`, it is the oldest sketch."""

    def __init__(self, signal, rate_hz=None, *, name=b"MUSCLESS", boot_s=0.0, **options):
        count = signal.shape[1]
        rate_hz = rate_hz or 10_000 / count
        options.setdefault("boot_text", b"StartUp!\r\n")
        super().__init__(signal, rate_hz, boot_s=boot_s, **options)
        self.name, self.shield = name, name in (b"", b"MUSCLESS")
        self.source = f"serial:{self.path}?format=spikershield"
        self.source += f"&channels=1-{count}" * self.shield
        self.reboot()

    def reboot(self):
        self.inputs = 1 if self.shield else self.signal.shape[1]
        self.running = self.name != b"MSBPCDC"

    def answer(self, inbox):
        *commands, rest = inbox.split(b"\n")
        for command in commands:
            if command.startswith(b"c:") and self.shield:
                self.inputs = int(command[2:].rstrip(b";"))
            elif command == b"b:;" and self.name:
                self.write(spiker_message(b"HWT:%s;" % self.name))
            self.running |= command == b"start:;"
        return rest

    def started(self):
        return self.running

    def encode(self, index, rows):
        return spiker_frame(rows[0][: self.inputs])


def bitalino_frame(index, row):
    """As the (r)evolution firmware packs it: eight bytes, of which the unused first are cut."""
    places = ((5, 2), (4, 0), (2, 6), (1, 4), (0, 6), (0, 0))  # byte and bit
    number = 0
    for at, (value, (byte, bit)) in enumerate(zip(row, places, strict=False)):
        number |= (int(value) >> 4 * (at >= 4)) << 8 * byte + bit
    body = number.to_bytes(7, "little")[6 - len(row) - (3 <= len(row) <= 5) :]
    crc = 0
    for nibble in [*(half for byte in body for half in divmod(byte, 16)), index % 16, 0]:
        crc = (crc << 1 ^ crc ^ 0x13 * (crc >> 3)) ^ nibble  # times x + 1, which is x⁴ here
    return body + bytes([index % 16 << 4 | crc])


class BitalinoBoard(PtyDevice):
    """Takes one-byte commands, and while it streams, only the one to stop."""

    def __init__(self, signal, rate_hz=1000, *, boot_s=0.0, **options):
        super().__init__(signal, rate_hz, boot_s=boot_s, **options)
        self.inputs, self.rate_code = [], 0
        self.source = f"serial:{self.path}?format=bitalino&channels=1-{signal.shape[1]}"

    def answer(self, inbox):
        for command in inbox:
            if self.inputs:
                self.inputs = [] if command in (0, 255) else self.inputs
            elif command == 7:
                self.write(b"BITalino_v5.2\n")
            elif command & 63 == 3:
                self.rate_code = command >> 6
            elif command & 3 == 1:
                assert self.rate_code == 3
                self.inputs = [at for at in range(6) if command & 4 << at]
        return b""

    def started(self):
        return bool(self.inputs)

    def encode(self, index, rows):
        return bitalino_frame(index, rows[0][self.inputs])
