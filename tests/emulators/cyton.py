"""An OpenBCI Cyton behind its dongle, for BrainFlow's real driver."""

from tests.emulators.boards import PtyDevice

MICROVOLTS = 4.5 / (2**23 - 1) / 24 * 1e6  # a count, at the default gain
EEG_SETTINGS = "060110"  # power down, gain, input, bias, SRB2, SRB1


class Cyton(PtyDevice):
    def __init__(self, signal, rate_hz=250, *, boot_s=0.0, **options):
        super().__init__(signal, rate_hz, boot_s=boot_s, **options)
        self.source = f"brainflow:cyton?port={self.path}"
        self.running, self.settings = False, {}
        self.missed = ""  # channels whose settings the radio loses

    def answer(self, inbox):
        while inbox and not (inbox[:1] == b"x" and len(inbox) < 9):
            size = 9 if inbox[:1] == b"x" else 1
            command, inbox = inbox[:size].decode(), inbox[size:]
            if command == "v":
                self.write(b"OpenBCI V3 8-16 channel\nFirmware: v3.1.2\n$$$")
            elif command == "d":
                self.settings = dict.fromkeys("12345678", EEG_SETTINGS)
                self.write(b"updating channel settings to default$$$")
            elif size == 9 and command[8] != "X":
                self.write(b"Failure: 9th char not X$$$")
            elif size == 9 and command[1] not in self.missed:
                self.settings[command[1]] = command[2:8]
                self.write(f"Success: Channel set for {command[1]}$$$".encode())
            self.running = command == "b"
        return inbox

    def reboot(self):
        self.running = False

    def started(self):
        return self.running

    def encode(self, index, rows):
        values = b"".join(int(value).to_bytes(3, "big", signed=True) for value in rows[0])
        return bytes([0xA0, index % 256]) + values + bytes(6) + b"\xc0"
