"""The wire formats, cut up and corrupted at random."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from avatar.sources.devices.myo import VALUE, Packets, Rotation
from avatar.sources.devices.serial_formats.bitalino import Bitalino
from avatar.sources.devices.serial_formats.frames import Chords, Framed, Olimex
from avatar.sources.devices.serial_formats.spikershield import SpikerShield
from avatar.sources.devices.serial_formats.text_lines import TextLines
from tests.emulators import boards, myo

ROWS = np.random.default_rng(0).integers(0, 1024, (60, 6))
ROWS[:, 4:] &= ~15  # a BITalino's last two inputs have six bits


def named(board):
    return b"StartUp!\r\n" + boards.spiker_message(b"HWT:%s;" % board)


@dataclass(frozen=True)
class Wire:
    parser: type
    frame: object
    greeting: bytes = b""

    def greeted(self):
        """A parser that has heard the greeting, and has sent what it answers to that."""
        parser = self.parser()
        parser.feed(self.greeting)
        parser.prompt(0)
        return parser

    def frames(self):
        return [self.frame(index + 230, row) for index, row in enumerate(ROWS)]


WIRES = {
    "text": Wire(TextLines, lambda _, row: boards.text_line(row), b"\n"),
    "myoavatar": Wire(Framed, lambda index, row: boards.own_frame(index + 65280, row, 1000)),
    "olimex": Wire(Olimex, boards.olimex_frame),
    "chords": Wire(Chords, boards.chords_frame, b"UNO-R3\r\n"),
    "spikershield": Wire(SpikerShield, lambda _, row: boards.spiker_frame(row), named(b"MUSCLESS")),
    "spikerbox": Wire(SpikerShield, lambda _, row: boards.spiker_frame(row), named(b"HUMANSB")),
    "bitalino": Wire(lambda: Bitalino(range(6)), boards.bitalino_frame, b"BITalino_v5.2\n"),
}
each_wire = pytest.mark.parametrize("wire", WIRES.values(), ids=WIRES)
cuts = st.lists(st.integers(0, 1700), max_size=60)


def pieces(data, at):
    return [data[start:stop] for start, stop in pairwise([0, *sorted(at), None])]


def parse(parser, data, at=()):
    chunks = [chunk for piece in pieces(data, at) for chunk in parser.feed(piece)]
    rows = [row for chunk in chunks for row in chunk.samples.tolist()]
    return rows, sum(chunk.lost for chunk in chunks)


@each_wire
@given(at=cuts)
def test_any_split_gives_the_same_samples(wire, at):
    assert parse(wire.greeted(), b"".join(wire.frames()), at) == (ROWS.tolist(), 0)


@each_wire
@given(at=cuts, junk=st.binary(max_size=300), start=st.integers(0, 30), size=st.integers(0, 30))
def test_a_burst_of_junk_costs_the_frames_it_hits_and_one_more_at_most(wire, at, junk, start, size):
    frames = wire.frames()
    hit = frames[20][:start] + junk + frames[20][start + size :]
    rows, lost = parse(wire.greeted(), b"".join([*frames[:20], hit, *frames[21:]]), at)
    kept = [row for row in ROWS.tolist() if row in rows]
    assert len(kept) >= len(ROWS) - 2
    assert [row for row in rows if row in kept] == kept
    assert rows[-30:] == ROWS[-30:].tolist()
    if wire.parser is Framed:  # only a checksum can promise that nothing is made up
        assert (rows, lost) == (kept, len(ROWS) - len(kept))


@each_wire
@given(offset=st.integers(1, 7))
def test_a_partial_first_frame_is_left_out(wire, offset):
    parser = wire.parser() if wire.parser is TextLines else wire.greeted()
    assert parse(parser, b"".join(wire.frames())[offset:])[0] == ROWS[1:].tolist()


@each_wire
@pytest.mark.parametrize("locked", [False, True])
def test_endless_junk_is_counted_and_not_kept(wire, locked):
    parser = wire.greeted()
    parser.feed(b"".join(wire.frames()) * locked)
    for junk in (np.random.default_rng(1).bytes(4000), b"7" * 4000, b"\xa5\x4d\x01\xff" * 1000):
        for _ in range(10):
            parser.feed(junk)
            assert len(parser.pending) <= 8192
    assert parser.dropped_bytes > 110_000


@pytest.mark.parametrize("name", ["myoavatar", "olimex", "chords"])
@given(count=st.integers(1, 25), at=cuts)
def test_a_counter_gives_the_exact_loss_also_across_its_wrap(name, count, at):
    wire = WIRES[name]
    frames = wire.frames()
    data = b"".join(frames[:20] + frames[20 + count :])
    assert parse(wire.greeted(), data, at) == (
        [*ROWS.tolist()[:20], *ROWS.tolist()[20 + count :]],
        count,
    )


def test_a_corrupt_counter_is_not_taken_for_a_long_gap():
    frames = WIRES["olimex"].frames()
    frames[20] = boards.olimex_frame(99, ROWS[20])
    assert parse(Olimex(), b"".join(frames)) == (np.delete(ROWS, 20, axis=0).tolist(), 1)


def test_frames_written_out_by_hand():
    # Fixed bytes, so that no change to the emulator and the parser together can alter the format.
    parser = Framed()
    assert parse(parser, bytes.fromhex("a54d0182e803 0700 ff01feff e89f")) == ([[511, -2]], 0)
    assert (parser.stream.rate_hz, parser.stream.envelope) == (1000, True)
    olimex = bytes.fromhex("a55a0200 0200 03ff 0000 0001 0100 00a5 01")
    assert parse(Olimex(), olimex)[0] == [[512, 1023, 0, 1, 256, 165]]
    assert (
        parse(parser := WIRES["spikershield"].greeted(), bytes.fromhex("853c0400") * 9)[0]
        == [[700, 512]] * 9
    )
    assert parser.stream.rate_hz == 5000


@pytest.mark.parametrize("name", ["spikershield", "spikerbox"])
@given(at=cuts, place=st.integers(200, 230))
def test_a_message_in_the_middle_of_a_frame_is_no_loss_and_no_sample(name, at, place):
    data = b"".join(WIRES[name].frames())
    data = data[:place] + boards.spiker_message(b"EVNT:2;") + data[place:]
    assert parse(WIRES[name].greeted(), data, at) == (ROWS.tolist(), 0)


@pytest.mark.parametrize(
    ("name", "row", "rate_hz"),
    [
        (b"MUSCLESS", [1023, 0], 5000),
        (b"MSBPCDC", [1023, 0], 10_000),
        (b"MSBPCDC", [1023, 0, 5], None),
        (b"HUMANSB", [16383, 8192], 5000),
        (b"HHIBOX", [700], 10_000),
        (b"NEWBOX", [16257], None),
    ],
)
def test_a_spikerbox_has_the_rate_and_bits_of_its_name(name, row, rate_hz):
    parser, frames = SpikerShield(), boards.spiker_frame(row) * 20
    assert parser.prompt(0) == b"b:;\n" and parser.feed(frames) == []
    rows, lost = parse(parser, named(name)[10:] + frames)
    assert (rows[-20:], lost, parser.stream.rate_hz) == ([row] * 20, 0, rate_hz)


def test_a_shield_that_never_gives_its_name_is_taken_for_one_after_a_second():
    parser, sent = SpikerShield(2), []
    for quarter in range(5):
        sent.append(parser.prompt(quarter / 4))
        assert parser.feed(boards.spiker_frame([512]) * 20) == []
    assert sent == [b"b:;\n"] * 4 + [b"c:2;\n"]
    assert parse(parser, boards.spiker_frame([1, 2]) * 20)[0] == [[1, 2]] * 20
    assert parser.stream.rate_hz == 5000


@pytest.mark.parametrize("inputs", [[0], [4, 5], [0, 2, 3], [0, 1, 2, 3], [0, 1, 2, 3, 5]], ids=str)
def test_a_bitalino_is_asked_for_the_chosen_inputs_alone(inputs):
    parser = Bitalino(inputs)
    assert (parser.prompt(0), parser.prompt(0.1), parser.prompt(0.2)) == (b"\0", b"", b"\x07")
    parser.feed(b"\x17\x99BITalino_v5.1\n")
    assert parser.prompt(0.4) == b"\xc3"
    assert parser.prompt(0.6)[0] == 1 + sum(2 ** (2 + each) for each in inputs)
    frames = [boards.bitalino_frame(at, row[: len(inputs)]) for at, row in enumerate(ROWS)]
    rows, lost = parse(parser, b"".join(frames[:20] + frames[27:]))
    wanted = np.delete(ROWS, range(20, 27), axis=0)[:, : len(inputs)]
    assert (np.array(rows)[:, parser.stream.default].tolist(), lost) == (wanted.tolist(), 7)


@pytest.mark.parametrize("form", [b"%s:%d\r\n", b">%s:%d\n", b"%s = %d\n\n"])
@given(at=cuts, first=st.integers(0, 2))
def test_labelled_lines_in_turn_make_one_sample_wherever_listening_begins(form, at, first):
    labels = (b"EMG 1", b"EMG 2", b"EMG 10")
    lines = [form % pair for row in ROWS for pair in zip(labels, row, strict=False)]
    del lines[121]
    parser = TextLines()
    wanted = np.delete(ROWS, [0, 40], axis=0)[:, :3].tolist()
    assert parse(parser, b"".join(lines[first:]), at) == (wanted, 1)
    assert parser.stream.channels == ("EMG 1", "EMG 2", "EMG 10")


@pytest.mark.parametrize(
    ("name", "value", "rate_hz"),
    [(b"UNO-R4", 16383, 500), (b"NPG-LITE", 4095 * 4095 // 3249, 500), (b"NEW-BOARD", 65535, None)],
)
def test_chords_takes_the_rate_from_the_name_and_the_channels_from_the_frames(name, value, rate_hz):
    parser = Chords()
    assert (parser.prompt(0), parser.prompt(1.1), parser.prompt(1.4)) == (
        b"WHORU\n",
        b"",
        b"WHORU\n",
    )
    parser.feed(name + b"\r\n")
    assert parser.prompt(1.5) == b"START\n"
    frames = b"".join(boards.chords_frame(index, [value, 1]) for index in range(4))
    assert parse(parser, frames) == ([[value, 1]] * 4, 0)
    assert parser.stream.rate_hz == rate_hz


@pytest.mark.parametrize(
    ("line", "names"),
    [
        ("1.5,-2,300\r\n", None),
        ("1.5 -2 300 \n", None),
        ("1.5\t-2\t3e2\r", None),
        (" 1.5, -2, +300,\n", None),
        ("1,5;-2;300\n", None),
        ("[1.5, -2, 300]\n", None),
        ("(1.5, -2, 300)\n", None),
        ("a:1.5,b:-2,c:300\n", ("a", "b", "c")),
        ("A0: 1.5 A1: -2 A2: 300\n", ("A0", "A1", "A2")),
        ("x = 1.5; y = -2; z = 300;\n", ("x", "y", "z")),
        ("Left arm:1.5\tEMG 2:-2\tBíceps:300\n", ("Left arm", "EMG 2", "Bíceps")),
        ('{"a": 1.5, "b": -2, "c": 300}\n', ("a", "b", "c")),
    ],
)
def test_common_forms_of_line(line, names):
    parser = TextLines()
    assert parse(parser, line.encode() * 22) == ([[1.5, -2, 300]] * 21, 0)
    assert parser.stream.channels == (names or ("ch1", "ch2", "ch3"))


def test_a_heading_names_the_columns_and_a_clock_is_left_out():
    parser = TextLines()
    parser.feed(b"\n" + b"Offset: 7\n" * 16 + b"42\ntime,biceps,triceps\n" + b"10,1,2\n" * 20)
    assert (parser.stream.channels, parser.stream.default) == (
        ("time", "biceps", "triceps"),
        (1, 2),
    )


def test_torn_lines_are_losses_and_messages_are_not():
    good = b"1,2,3\n"
    odd = [b"1,2\n", b"Battery: 87\n", b"1,21,2,3\n", b"# 5 s\n", b"1,\xff2,3\n", b"1,2x,3\n"]
    assert parse(TextLines(), good * 21 + good.join(odd) + good) == ([[1, 2, 3]] * 26, 4)


@given(at=cuts, junk=st.binary(max_size=100), kept=st.integers(0, 21))
def test_the_dongles_packets_survive_splits_junk_and_tearing(at, junk, kept):
    values = np.random.default_rng(2).integers(-128, 128, (40, 2, 8))
    packets = [myo.emg_packet(2 * index, rows) for index, rows in enumerate(values)]
    packets[20] = packets[20][:kept] + junk
    parser = Packets()
    found = [packet for piece in pieces(b"".join(packets), at) for packet in parser.feed(piece)]
    bodies = [packet.payload[5:] for packet in found if packet.kind == VALUE]
    wanted = [rows.astype("i1").tobytes() for rows in values]
    assert bodies[:20] == wanted[:20] and bodies[-18:] == wanted[-18:]
    assert len(parser.pending) < 50


def test_the_myos_rotation_counts_losses_only_once_it_has_been_seen():
    def lost(turns):
        rotation = Rotation()
        return sum(chunk.lost for turn in turns for chunk in rotation.admit(turn, bytes(16)))

    assert lost([0, 1, 2, 3] * 3 + [2, 3]) == 4
    assert lost([0, 2, 1, 3] * 5) == 0
