"""Maestro, SSC-32U and StandardFirmata boards."""

import re

from tests.emulators.serial_robot import SerialRobot


class PulseBoard(SerialRobot):
    reads_position, turned_deg = False, 2

    def __init__(self, folder, ids=range(6)):
        super().__init__(folder, ids)
        self.pulses_us = {}

    def place(self, id_, angle_deg):
        self.pulses_us[id_] = 1500 + 10 * angle_deg

    def angle_deg(self, id_):
        return (self.pulses_us[id_] - 1500) / 10

    def holds(self, id_):
        return id_ in self.pulses_us

    @property
    def touched(self):
        return bool(self.commands)

    def remove(self, id_):
        self.ids.remove(id_)

    def restart(self):
        """As after a dip in the supply: deaf for a moment, then without pulses."""
        self.drop_replies, self._restarting = 1, True

    _restarting = False

    def reply(self, data):
        if self._restarting:
            self._restarting = False
            self.pulses_us.clear()
        super().reply(data)

    def pulse(self, pulses_us):
        for id_, pulse_us in pulses_us.items():
            if id_ not in self.ids or not 500 <= pulse_us <= 2500:
                self.mistakes.append(f"a pulse of {pulse_us} µs on channel {id_}")
        self.pulses_us |= pulses_us
        self.note({id_: self.angle_deg(id_) for id_ in pulses_us})


class MaestroBoard(PulseBoard):
    """A Micro Maestro, which has no command for several targets."""

    kind = "maestro"
    errors = 0

    def parse(self):
        length = {0x84: 4, 0x90: 2, 0xA1: 1}.get(self.pending[0], 1)
        if len(self.pending) < length:
            return False
        command, *data = self.take(length)
        if command not in (0x84, 0x90, 0xA1) or any(byte > 0x7F for byte in data):
            self.mistakes.append(f"command {command:#x} with {data}")
        elif command == 0xA1:
            errors, self.errors = self.errors, 0
            self.reply(errors.to_bytes(2, "little"))
        elif data[0] not in self.ids:
            self.errors |= 0x10
        elif command == 0x84:
            self.pulse({data[0]: (data[1] + 128 * data[2]) / 4})
        else:
            self.reply(round(4 * self.pulses_us.get(data[0], 0)).to_bytes(2, "little"))
        return True


class Ssc32Board(PulseBoard):
    kind, baud = "ssc32", 9600

    def parse(self):
        if b"\r" not in self.pending:
            return False
        line = self.take(self.pending.index(b"\r") + 1).split(b"\x1b")[-1].decode().strip()
        if line == "VER":
            self.reply(b"SSC32-V2.50USB\r")
        elif query := re.fullmatch(r"QP(\d+)", line):
            self.reply(bytes([int(self.pulses_us.get(int(query[1]), 0) // 10)]))
        elif move := re.fullmatch(r"(?:#\d+P\d+)+(T\d+)?", line):
            pulses_us = {int(id_): int(us) for id_, us in re.findall(r"#(\d+)P(\d+)", line)}
            if move[1] and not all(map(self.holds, pulses_us)):
                self.mistakes.append("a timed move as a channel's first")
            self.pulse(pulses_us)
        else:
            self.mistakes.append(f"command {line!r}")
        return True


class FirmataBoard(PulseBoard):
    kind, baud = "firmata", 57600

    def __init__(self, folder, ids=(3, 5, 6, 9, 10, 11)):
        super().__init__(folder, ids)
        self.attachments = []

    def parse(self):
        first = self.pending[0]
        length = self.pending.find(0xF7) + 1 if first == 0xF0 else 3 if first >> 4 == 0xE else 1
        if not 0 < length <= len(self.pending):
            return False
        message = self.take(length)
        if any(byte > 0x7F for byte in (message[1:-1] if first == 0xF0 else message[1:])):
            self.mistakes.append(f"a data byte with its top bit set in {message.hex()}")
        elif first == 0xF9:
            self.reply(b"\xf9\x02\x05")
        elif first >> 4 == 0xE:
            self._write(first & 15, message[1] + 128 * message[2])
        elif first == 0xF0:
            self._sysex(message[1], message[2:-1])
        else:
            self.mistakes.append(f"message {message.hex()}")
        return True

    def _sysex(self, command, data):
        if command == 0x6B:
            pins = (
                b"\x00\x01\x01\x01" + (b"\x04\x0e" if pin in self.ids else b"") + b"\x7f"
                for pin in range(20)
            )
            self.reply(b"\xf0\x6c" + b"".join(pins) + b"\xf7")
        elif command == 0x6D:
            high, low = divmod(int(self.pulses_us.get(data[0], 0)), 128)
            state = [4, low, *([high] if high else [])] if self.holds(data[0]) else [1, 0]
            # Reports from other pins may come between replies.
            self.reply(b"\xe0\x11\x03" + bytes([0xF0, 0x6E, data[0], *state, 0xF7]))
        elif command == 0x70 and len(data) == 5:
            if self.holds(data[0]):
                self.mistakes.append(f"pin {data[0]} was detached while it held")
            self.attachments.append(data[0])
            self.pulses_us[data[0]] = 1500
        elif command == 0x6F:
            self._write(data[0], data[1] + 128 * data[2])
        else:
            self.mistakes.append(f"sysex {command:#x}")

    def _write(self, pin, value):
        if self.holds(pin):
            self.pulse({pin: value if value >= 544 else 544 + value * 1856 / 180})

    @property
    def touched(self):
        return bool(self.commands or self.attachments)
