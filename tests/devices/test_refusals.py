"""Boards whose signal would pass for sound EMG, and is not."""

from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from avatar.sources.catalogue import make_source
from avatar.sources.devices import find_devices, serial_board
from avatar.sources.devices.serial_formats.text_lines import TextLines
from avatar.workflows.train import train
from decoders import InputError, Recording
from tests.devices.test_in_tasks import RATE_HZ, Connection, Script, calibrating, noise
from tests.emulators.boards import BitalinoBoard
from tests.emulators.cyton import Cyton


def refusal(text):
    with closing(make_source(text)) as source, pytest.raises(InputError) as error:
        source.open()
    return error.value.problem


def in_turn():
    """Two sensors, printed on a line each."""
    return (noise(2, seconds=20) + np.array([0, 60])).reshape(-1, 1)


def test_channels_in_turn_are_not_calibrated_as_one(tmp_path):
    connection = Connection("serial:COM3")
    connection.source.supervisor = Script(in_turn())
    connection.source.supervisor.single_untimed_column = True
    (engine := calibrating(connection.open(), tmp_path)).run()
    assert engine.status == "failed" and "2 channels taking turns" in str(engine.problem)


def test_channels_in_turn_are_not_trained_as_one():
    cue = np.arange(40 * RATE_HZ) // 500 % 2
    with pytest.raises(InputError, match="2 channels taking turns"):
        train(Recording(in_turn(), RATE_HZ, cue, ("rest", "hand close")))


@pytest.mark.parametrize("form", ["%X\r\n", "%02x\n", "0x%02X\n"])
def test_olimex_packets_in_hex_are_no_samples(form):
    parser, values = TextLines(), np.random.default_rng(0).integers(500, 530, (300, 6))
    for count, row in enumerate(values):
        packet = bytes([0xA5, 0x5A, 2, count % 256]) + row.astype(">u2").tobytes() + b"\x01"
        assert not parser.feed("".join(form % byte for byte in packet).encode())
    assert not parser.stream


def test_hex_in_boot_text_does_not_keep_samples_out():
    assert TextLines().feed(b"\nA5\n3F\n" + b"512\n" * 45)


def test_a_cyton_that_misses_channel_settings_is_refused():
    pytest.importorskip("brainflow")
    with Cyton(np.zeros((10, 8))) as cyton:
        cyton.missed = "45678"
        assert "only 3 of 8" in refusal(cyton.source).cause and not cyton.running


def test_a_mute_bitalino_is_told_of_pairing_and_macos(monkeypatch):
    monkeypatch.setattr(serial_board, "MUTE_S", 0.1)
    with BitalinoBoard(np.zeros((10, 1))) as board:
        board.answer = lambda inbox: b""
        words = str(refusal(board.source))
    assert "pair" in words and "macOS" in words and "sketch" not in words


@pytest.mark.parametrize(
    ("polls", "gaps"),
    [
        ([[70_000, 70_001], [70_302, 70_303, 70_306]], [(2, 0), (2, 300), (1, 2)]),
        ([[0, 0, 2, 2], [6, 6]], [(4, 0), (2, 2)]),
        ([[65_535, 0, 1, 4]], [(3, 0), (1, 2)]),
    ],
)
def test_a_mindroves_lost_packets_are_marked(polls, gaps):
    """A stand-in for the SDK's board, which would look for the armband on the network."""
    link, found = make_source("mindrove:").supervisor._link, []
    link._rows, link._counter_row = range(8), 26
    for counts in polls:
        data = np.zeros((39, len(counts)))
        data[26] = counts
        link._board = SimpleNamespace(
            get_board_data_count=counts.__len__, get_board_data=lambda _, data=data: data
        )
        found += [(len(chunk.samples), chunk.lost) for chunk in link.poll()]
    assert found == gaps


@pytest.mark.parametrize("product", ["Muscle SpikerBox", "FT231X USB UART"])
def test_a_spikerbox_is_not_called_an_openbci_dongle(monkeypatch, product):
    port = ListPortInfo("COM5", skip_link_detection=True)
    port.vid, port.pid, port.product = 0x0403, 0x6015, product
    monkeypatch.setattr(list_ports, "comports", lambda: [port])
    found = {each.source: each.label for each in find_devices("serial,brainflow")}
    assert "Muscle SpikerBox" in found["serial:COM5?format=spikershield"]
    cyton = None if "Spiker" in product else "If it is an OpenBCI Cyton"
    assert found.get("brainflow:cyton?port=COM5") == cyton
