"""Whatever bytes a port gives, there are samples or a plain refusal."""

import random

import numpy as np
import pytest

from avatar.conformance.devices import assert_plain
from avatar.sources.devices import serial_board
from avatar.sources.devices.link import Deadline, DeviceOptions
from avatar.sources.devices.myo import Packets
from avatar.sources.devices.validation import Intake
from decoders.address import Address
from decoders.errors import InputError
from tests.devices.test_parsers import ROWS, WIRES
from tests.emulators import myo

STREAMS = [wire.greeting + b"".join(wire.frames()) * 2 for wire in WIRES.values()]
STREAMS += [
    b"".join(b"A:%d\r\nB:%d\r\n" % tuple(row[:2]) for row in ROWS),
    b"t,{0},%s\n" + b"1e999,nan,-inf\n1,ovf,2e38\n" * 40,
    b"".join(myo.emg_packet(at, ROWS[:2, [0] * 8]) for at in range(0, 80, 2)),
]
ODD = [
    b"\n",
    b"\0",
    b"\xff" * 9,
    b":",
    b",",
    b"9" * 5000,
    b"1," * 3000,
    b"a " * 2500,
    b"{}",
    b"\xc3",
]


def mangled(rng, own):
    data = bytearray(rng.choice([*own, rng.choice(STREAMS)]))
    for _ in range(rng.randrange(8)):
        at, other = rng.randrange(len(data) + 1), rng.choice(STREAMS)
        start = rng.randrange(len(other))
        new = [b"", rng.randbytes(rng.randrange(40)), rng.choice(ODD), other[start : start + 300]]
        data[at : at + rng.choice([0, 1, 50])] = rng.choice(new)
    return bytes(data)


class Wire(Deadline):
    """Stands in for both the port and the clock: each read takes 50 ms."""

    def __init__(self, data, rng):
        super().__init__(40)
        self.data, self.rng, self.reads = data, rng, 0

    @property
    def waited_s(self):
        return self.reads * 0.05

    def read(self):
        self.reads += 1
        size = self.rng.choice([0, 1, 7, 14, 14, 64, 64, 900])
        piece, self.data = self.data[:size], self.data[size:]
        return piece

    def open(self, *_):
        pass

    write = set_baud = open


@pytest.mark.parametrize("name", ["auto", *serial_board.FORMATS])
def test_any_bytes_give_samples_or_a_plain_refusal(name):
    own = [data for each, data in zip(WIRES, STREAMS, strict=False) if each[:6] == name[:6]]
    own = own or STREAMS
    connected = 0
    for seed in range(40):
        rng = random.Random(seed)
        channels = "&channels=1-6" * (name == "bitalino")
        link = serial_board.make_link(Address.parse(f"serial:COM3?format={name}{channels}"))
        link._port = wire = Wire(mangled(rng, own + STREAMS[-3:-1] * (name == "text")), rng)
        try:
            stream = link.connect(wire)
        except InputError as error:
            assert wire.waited_s <= 40
            # The board's own words are quoted, and may look like an option.
            assert "words" in error.problem.cause.template or assert_plain(error.problem)
            assert error.problem.kind and error.problem.plain.isprintable()
            continue
        connected += 1
        intake = Intake(stream, DeviceOptions(rate_hz=500, channels=(1,)), link.label)
        while wire.data:
            chunks = link.poll()
            assert all(chunk.samples.shape[1] == len(stream.channels) for chunk in chunks)
            for chunk in intake.feed(chunks, wire.waited_s):
                assert np.isfinite(chunk.samples).all() and chunk.lost >= 0
            assert len(link._parser.pending) <= 8192
    assert connected >= 10


def test_any_bytes_from_a_dongle_give_whole_packets():
    found = 0
    for seed in range(60):
        rng, parser = random.Random(seed), Packets()
        wire = Wire(mangled(rng, STREAMS[-1:]), rng)
        while wire.data:
            packets = parser.feed(wire.read())
            assert all(len(each.kind) == 3 and 2 <= len(each.payload) <= 42 for each in packets)
            assert len(parser.pending) < 50
            found += len(packets)
    assert found > 600
