"""What is particular to each driver."""

import errno
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from importlib.util import find_spec
from inspect import signature
from types import SimpleNamespace

import numpy as np
import pytest
import serial
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from avatar.conformance.devices import assert_plain, device, kind, numbered, reading, wait_until
from avatar.engine.equipment import Markers, SampleClock, lsl_time_s
from avatar.sessions.info import Event
from avatar.sources.devices import find_devices, registry, supervisor, trigno
from avatar.sources.devices.brainflow import emg_wiring
from avatar.sources.devices.lsl import Stamps
from avatar.sources.devices.ports import explain
from decoders.errors import InputError
from tests.emulators import boards, myo
from tests.emulators.cyton import Cyton
from tests.emulators.lsl import LslOutlet, confined_pylsl
from tests.emulators.trigno import TrignoServer


def refusal(text, connect_s=None):
    with closing(device(text)) as source, pytest.raises(InputError) as error:
        source.supervisor._link.connect_s = connect_s or source.supervisor._link.connect_s
        source.open()
    return str(error.value)


def usb(name, vid, pid, serial_number=None, product=None):
    port = ListPortInfo(name, skip_link_detection=True)
    port.vid, port.pid, port.serial_number, port.product = vid, pid, serial_number, product
    return port


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("serial:", "Name the port"),
        ("serial:COM3?format=txt", "Did you mean 'text'"),
        ("serial:COM3?bauds=9600", "Did you mean 'baud'"),
        ("serial:COM3?rate=0", "from 10 to 20000"),
        ("serial:COM3?rate=nan", "from 10 to 20000"),
        ("serial:COM3?channels=0,1", "counting from 1"),
        ("serial:COM3?channels=1,1", "each once"),
        ("serial:COM3?channels=1-9999", "up to 256"),
        ("serial:COM3?channels=", "won't do"),
        ("serial:COM3?channels=1,2&names=a", "1 for 2 channels"),
        ("serial:COM3?names=a,a", "different name"),
        ("serial:COM3?envelope=maybe", "yes or no"),
        ("serial:COM3?format=spikershield&channels=7", "1 to 6"),
        ("serial:COM3?format=bitalino&channels=A7", "1 to 6"),
        ("mindrove:armbnd", "Did you mean 'armband'"),
        ("trigno:lab:x", "port=x"),
        ("myo:COM3?mac=12", "six pairs"),
        ("brainflow:cyton", "port=COM3"),
        ("trigo:", "Did you mean 'trigno'"),
    ],
)
def test_bad_options_are_refused_before_anything_is_touched(text, told):
    with pytest.raises(InputError, match=told):
        device(text)


@pytest.mark.parametrize("name", ["COM12", r"\\.\COM12", "/dev/cu.usbmodem14101"])
def test_port_names_reach_pyserial_as_given(name, monkeypatch):
    def absent(port, *_, **__):
        raise serial.SerialException(errno.ENOENT, port)

    monkeypatch.setattr(serial, "Serial", absent)
    assert f"There is no port {name}." in refusal(f"serial:{name}")


@pytest.mark.parametrize(
    ("error", "told"),
    [
        (serial.SerialException(errno.EACCES, "could not open port"), "no permission"),
        (serial.SerialException("could not open port 'COM3': PermissionError(13, ...)"), "busy"),
        (serial.SerialException("could not open port 'COM3': FileNotFoundError(2, ..)"), "no port"),
    ],
)
def test_each_systems_port_errors_get_their_cure(error, told):
    assert told in assert_plain(explain("COM3", error))


@pytest.mark.parametrize("form", ["serial:{}", "myo:{}", "brainflow:cyton?port={}"])
def test_a_busy_port(form):
    with boards.TextBoard(numbered(2), 100) as board, serial.Serial(board.path, exclusive=True):
        assert "is busy" in refusal(form.format(board.path))


@pytest.mark.parametrize(
    ("text", "module", "extra"),
    [
        ("lsl:EMG", "pylsl", "lsl"),
        ("myo:ble", "bleak", "ble"),
        ("brainflow:synthetic", "brainflow.board_shim", "brainflow"),
        ("mindrove:synthetic", "mindrove.board_shim", "mindrove"),
    ],
)
def test_a_missing_extra_names_the_install_command(text, module, extra, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    assert f"[{extra}]" in refusal(text)


def test_text_with_no_options_has_its_rate_measured():
    with boards.TextBoard(numbered(3), 250) as board, reading(f"serial:{board.path}") as reader:
        assert reader.info.rate_hz == pytest.approx(250, rel=0.2)
        assert reader.info.rate_measured and not reader.until(lambda b: len(b.samples)).warning
        assert reader.gaps(board.signal) == []


def test_the_baud_rate_is_found():
    termios = pytest.importorskip("termios")

    class Fussy(boards.OlimexBoard):
        def encode(self, index, rows):
            right = termios.tcgetattr(self._fd)[4] == termios.B115200
            return super().encode(index, rows) if right else b"\xf8\x80\x00\x78" * 4

    with Fussy(numbered(6)) as board, reading(board.source) as reader:
        reader.take(10)
        assert reader.gaps(board.signal) == []


def test_a_board_that_prints_words_is_quoted():
    with boards.TextBoard(numbered(2), 100) as board:
        board.encode = lambda *_: b"Muscle relaxed\r\n"
        assert "'Muscle relaxed'" in refusal(board.source, connect_s=0.3)


def test_a_channel_that_the_device_lacks():
    with boards.FramedBoard(numbered(2), 500) as board:
        assert "Choose from 1 to 2" in refusal(board.source + "&channels=3")


@pytest.mark.parametrize("emulator", [boards.FramedBoard, boards.TextBoard])
def test_64_channels_at_2_khz_wait_for_a_busy_reader(emulator):
    with emulator(numbered(64), 2000) as board:
        board.most_unsent = 1 << 24  # a loaded machine may be late; the benchmarks judge that
        with reading(board.source) as reader:
            wait_until(lambda: board.position > 1200)
            reader.take(1200)
            assert not any(true for true, _ in reader.gaps(board.signal))


def test_a_reader_that_stays_away_too_long_is_told_what_it_missed(monkeypatch):
    monkeypatch.setattr(supervisor, "KEEP_S", 0.05)
    with boards.FramedBoard(numbered(2), 1000) as board, reading(board.source) as reader:
        reader.take(1)
        wait_until(lambda: reader.source.supervisor._backlog._dropped)
        reader.take(1)
        ((true, lost),) = reader.gaps(board.signal)
        assert true == lost > 0


def test_a_reader_that_keeps_falling_behind_is_warned(monkeypatch):
    monkeypatch.setattr(supervisor, "LATE_S", 0.02)
    with boards.FramedBoard(numbered(2), 1000) as board, reading(board.source) as reader:
        reader.until(lambda block: kind(block.warning) == "behind" or time.sleep(0.2))
        reader.until(lambda block: len(block.samples) and not block.warning)
        assert not any(true for true, _ in reader.gaps(board.signal))


def test_a_board_is_followed_to_its_new_port(monkeypatch):
    signal = numbered(2)
    with boards.FramedBoard(signal, 500) as old, boards.FramedBoard(signal, 500) as new:
        monkeypatch.setattr(list_ports, "comports", lambda: [usb(old.path, 1, 2, "A7")])
        with reading(old.source) as reader:
            old.unplug()
            monkeypatch.setattr(list_ports, "comports", lambda: [usb(new.path, 1, 2, "A7")])
            reader.until(lambda block: block.lost)
            wait_until(lambda: new.position)


def test_a_chords_board_that_forgets_to_stream_is_started_again_and_stopped_at_the_end(monkeypatch):
    monkeypatch.setattr("avatar.sources.devices.supervisor.PATIENCE_S", 0.1)
    with boards.ChordsBoard(numbered(6)) as board:
        with reading(board.source) as reader:
            board.reboot()
            reader.until(lambda block: block.lost)
        wait_until(lambda: board.heard.endswith(b"STOP\n"))


def test_a_chords_board_that_was_left_streaming_is_started_afresh():
    signal = numbered(3)
    signal[:, 2] = 5161  # an NPG Lite's unused input, at the rail
    with boards.ChordsBoard(signal, 500, name=b"NPG-LITE", left_streaming=True) as board:
        with reading(board.source) as reader:
            assert (reader.take(50)[:50] == signal[:50]).all()
        assert board.heard.startswith(b"WHORU\nSTART\n")


@pytest.mark.parametrize(
    ("name", "channels", "rate_hz", "top"),
    [(b"MSBPCDC", 2, 10_000, 1023), (b"HUMANSB", 2, 5000, 16383)],
)
def test_a_spikerbox_needs_no_options(name, channels, rate_hz, top):
    signal = np.random.default_rng(0).integers(0, top + 1, (9000, channels))
    with boards.SpikerBoard(signal, rate_hz, name=name) as box, reading(box.source) as reader:
        assert (reader.info.rate_hz, len(reader.info.channels)) == (rate_hz, channels)
        assert signal.astype("f4").tobytes().count(reader.take(200)[:200].tobytes()) == 1


def test_a_spikerbox_at_500000_baud_is_found():
    termios = pytest.importorskip("termios")

    class Fast(boards.SpikerBoard):
        def answer(self, inbox):
            self.running = termios.tcgetattr(self._fd)[4] == termios.B500000
            return super().answer(inbox) if self.running else b""

    with Fast(numbered(2)[:, 1:], name=b"HHIBOX") as box, reading(box.source) as reader:
        assert (reader.info.rate_hz, reader.info.channels) == (10_000, ("ch1",))


def test_a_bitalino_that_was_left_streaming_gives_the_chosen_inputs_and_is_stopped():
    with boards.BitalinoBoard(numbered(6) + np.array([0, 0, 0, 0, 0, 900])) as board:
        board.inputs = [0, 1, 2]
        with reading(f"serial:{board.path}?format=bitalino&channels=A6,A2") as reader:
            assert (reader.info.rate_hz, reader.info.channels) == (1000, ("A6", "A2"))
            taken = reader.take(50)
            assert (taken[:, 0] >= 900).all() and set(np.diff(taken[:, 1]) % 120) == {1}
        wait_until(lambda: board.heard == bytes([0, 7, 0xC3, 0b10001001, 0]))


def test_a_slow_board_says_what_the_wait_is_for_and_can_be_cancelled(monkeypatch):
    monkeypatch.setattr(supervisor, "SLOW_S", 0)
    with boards.TextBoard(numbered(2), 100, boot_text=b"entry 0x400805f0\r\n") as board:
        board.silent, told, source = True, [], device(board.source)
        source.supervisor.tell = told.append
        with ThreadPoolExecutor() as pool:
            opening = pool.submit(source.open)
            wait_until(lambda: "The board is starting…" in told)
            source.close()
            assert opening.exception().problem.kind == "cancelled"


def test_bare_values_in_turn_and_a_full_line_are_both_told():
    class Crowded(boards.TextBoard):
        def encode(self, index, rows):
            return b"%d\r\n%d\r\n" % tuple(rows[0])

    signal = np.random.default_rng(0).integers(0, 9, (999, 2)) + np.array([500, 700])
    board = Crowded(signal, 96)  # 10 bytes a turn: all that 9,600 baud carries
    with board, reading(f"serial:{board.path}?baud=9600&rate=192") as reader:
        warning = reader.until(lambda block: kind(block.warning) == "interleaved").warning
        assert "2 channels" in assert_plain(warning)
        wait_until(lambda: reader.source.supervisor._link.warning)
        assert "9600" in assert_plain(reader.source.supervisor.read().warning)


VOLTS = np.float32([[0.001, -0.011], [1e-6, 0.0]])
UNHELPFUL = ["SENSOR", "BACKWARDS COMPATIBILITY?", "UPSAMPLING?", "MAX SAMPLES EMG?"]


@pytest.mark.parametrize(
    ("replies", "data_offset", "rate_hz"),
    [
        ({"ENDIANNESS?": "BIG"}, 3, 2000),
        ({"UPSAMPLING?": "UPSAMPLING OFF"}, 3, 1111.111),
        ({"UPSAMPLING?": "UPSAMPLING OFF"}, 1, 1925.926),
        ({"BACKWARDS COMPATIBILITY?": "NO", "MAX SAMPLES EMG?": "17"}, 3, 1259.259),
        ({"START": "CANNOT COMPLETE", "FRAME INTERVAL?": "0,0135"}, 3, 2000),
    ],
)
def test_trigno_settings(replies, data_offset, rate_hz):
    with TrignoServer(VOLTS, slots=(2, 16), replies=replies, data_offset=data_offset) as server:
        with reading(f"trigno:127.0.0.1:{server.port}") as reader:
            assert reader.info.rate_hz == pytest.approx(rate_hz, abs=0.001)
            assert reader.info.channels == ("ch2", "ch16")
            assert (reader.take(2)[:2] == VOLTS).all()
        wait_until(lambda: {"STOP", "QUIT"} & set(server.commands))
        assert ("STOP" in server.commands) == ("START" not in replies)


@pytest.mark.parametrize("other_port", ["silence", "zeros"])
@pytest.mark.parametrize(("data_offset", "rate_hz"), [(1, 1925.926), (3, 1111.111)])
def test_the_trigno_port_that_carries_the_sensors_is_taken(other_port, data_offset, rate_hz):
    ports = {"data_offset": data_offset, "other_port": other_port}
    server = TrignoServer(VOLTS, replies={"UPSAMPLING?": "OFF"}, **ports)
    with server, reading(server.source) as reader:
        assert reader.info.rate_hz == pytest.approx(rate_hz, abs=0.001)
        assert (reader.take(2)[:2] == VOLTS).all()


def test_a_trigno_that_answers_no_query_gives_all_its_slots():
    replies = dict.fromkeys(UNHELPFUL, "INVALID COMMAND")
    with TrignoServer(VOLTS, replies=replies) as server, reading(server.source) as reader:
        assert (reader.info.rate_hz, len(reader.info.channels)) == (2000, 16)


def test_a_trigno_with_no_sensors():
    with TrignoServer(VOLTS, replies={"SENSOR": "NO"}) as server:
        assert "Switch the sensors on" in refusal(server.source)


def test_a_trigno_stream_that_falls_out_of_step_is_joined_afresh():
    signal = np.random.default_rng(0).normal(0, 0.001, (500, 16)).astype(np.float32)
    with TrignoServer(signal) as server, reading(server.source) as reader:
        server.inject(b"\x01")
        reader.until(lambda block: block.lost)
        assert np.isin(np.concatenate([block.samples for block in reader.blocks]), signal).all()


def test_a_myo_that_sleeps_is_woken_and_left_as_it_was_found(monkeypatch):
    with myo.Dongle(numbered(8) - 60) as dongle:
        monkeypatch.setattr(list_ports, "comports", lambda: [usb(dongle.path, 0x2458, 1)])
        with reading(f"myo:?mac={myo.MAC}") as reader:
            assert (reader.take(10)[:10] == dongle.signal[:10]).all()
            dongle.inject(myo.notification(0x2B, b"too short"))
            dongle.fall_asleep()
            reader.until(lambda block: "sleep" in str(block.problem))
            dongle.awake = True
            reader.until(lambda block: block.lost)
        assert dongle.commands[:2] == [bytes.fromhex("090101"), bytes.fromhex("0103020000")]
        wait_until(lambda: not dongle.emg_on)


def test_only_the_named_myo_will_do():
    with myo.Dongle(numbered(8)) as dongle:
        assert "No Myo" in refusal(f"{dongle.source}?mac=11:11:11:11:11:11", connect_s=0.3)
        assert dongle.commands == []


def test_the_stand_in_for_bleak_is_called_as_bleak_is(monkeypatch):
    monkeypatch.delitem(sys.modules, "bleak")
    bleak = pytest.importorskip("bleak")  # importing it touches no radio
    for real, names in (
        (bleak.BleakScanner, ["find_device_by_filter", "discover"]),
        (bleak.BleakClient, ["connect", "disconnect", "start_notify", "write_gatt_char"]),
    ):
        for name in names:
            ours, theirs = (
                [each for each in signature(getattr(owner, name)).parameters if each != "self"]
                for owner in (myo.BleArmband, real)
            )
            ours = [each for each in ours if each != "service_uuids"]
            assert ours == theirs[: len(ours)]
    assert "service_uuids" in signature(bleak.BleakScanner).parameters


def test_lsl_labels_types_and_whole_numbers():
    channels = [("Biceps", "EMG"), ("Triceps", "emg"), ("AccX", "ACC")]
    signal = numbered(3) + 2**30 + 1
    with LslOutlet(signal, kind="int32", channels=channels) as outlet:
        with reading(f"lsl:?id={outlet.id}") as reader:
            assert reader.info.channels == ("Biceps", "Triceps")
            assert np.isin(reader.take(20), signal).all()
        assert outlet.name in refusal("lsl:Another", connect_s=1)


def test_two_lsl_streams_of_one_name_are_not_guessed_between(monkeypatch):
    monkeypatch.setattr("avatar.sources.devices.lsl.ANSWER_S", 30)
    with LslOutlet(numbered(2)) as one, LslOutlet(numbered(2), name=one.name) as two:
        told = refusal(one.source, connect_s=30)
        assert one.id in told and two.id in told


def test_jittery_time_stamps_are_not_losses():
    stamps, rng = Stamps(1000), np.random.default_rng(0)
    pushes = [np.arange(10) / 1000 + push / 100 + rng.uniform(0, 0.004) for push in range(200)]
    assert not any(any(stamps.losses(each)) for each in pushes)


def test_markers_reach_a_recorder():
    pylsl = confined_pylsl()
    with closing(Markers()) as outlet:
        mine = f"uid='{outlet._outlet.get_info().uid()}' and type='Markers' and name='myoavatar'"
        inlet = pylsl.StreamInlet(pylsl.resolve_bypred(mine, timeout=30)[0])
        inlet.open_stream(30)
        clock, cue = SampleClock(1000), Event(400, 0.4, "cue", "flexión")
        clock.saw(1000, moment_s := time.perf_counter())
        outlet.event(cue, clock)
        values, stamp_s = inlet.pull_sample(30)
        assert values == ["cue: flexión", "400"]
        assert stamp_s == pytest.approx(lsl_time_s(moment_s) - 0.6, abs=0.05)
        inlet.close_stream()
    outlet.event(cue, clock)
    outlet.close()


def test_brainflows_synthetic_board_is_marked_simulated():
    pytest.importorskip("brainflow")
    with reading("brainflow:SYNTHETIC_BOARD?channels=1-4") as reader:
        assert (reader.info.simulated, reader.info.rate_hz) == (True, 250)
        assert reader.take(5).shape[1] == 4
    assert "Did you mean 'cyton'" in refusal("brainflow:cytn")


def test_a_cyton_is_wired_for_emg_and_then_given_the_users_commands():
    pytest.importorskip("brainflow")
    with Cyton(numbered(8)) as cyton, reading(cyton.source + "&config=x2030100X") as reader:
        assert list(cyton.settings.values()) == ["060100", "030100", *["060100"] * 6]
    link = reader.source.supervisor._link
    link._board = SimpleNamespace(config_board=lambda _: "Failure: too few chars$$$")
    with pytest.raises(InputError, match=r"too few chars.*config="):
        link._configure("x2030100X")
    assert emg_wiring(16).endswith("xU060100XxI060100X") and len(emg_wiring(16)) == 16 * 9


def test_mindroves_synthetic_board(tmp_path):
    """In a process of its own: its libraries have BrainFlow's names, and load globally."""
    if not find_spec("mindrove"):
        pytest.skip("needs the mindrove extra")
    command = ["record", "--source", "mindrove:synthetic?channels=1-8", "--seconds", "0.2"]
    subprocess.run(
        [sys.executable, "-m", "avatar", *command, "--out", tmp_path / "a.npz"], check=True
    )
    with np.load(tmp_path / "a.npz") as file:
        assert (file["emg"].shape, file["rate_hz"], file["simulated"]) == ((50, 8), 250, True)
        assert file["emg"].std(axis=0).all()


@pytest.fixture
def utility(monkeypatch):
    """The search meets this emulator in place of the real utility's port."""
    with TrignoServer(VOLTS) as server:
        monkeypatch.setattr(trigno, "COMMAND_PORT", server.port)
        yield server


def test_the_search_finds_every_kind(monkeypatch, utility):
    ports = [usb("COM3", 0x2341, 0x43, product="Uno"), usb("COM4", 0x2458, 1)]
    ports += [usb("COM5", 0x403, 0x6015), usb("/dev/ttyS0", None, None)]
    ports += [usb("COM6", 0x2E73, 6), usb("/dev/cu.BITalino-12-34", None, None)]
    monkeypatch.setattr(list_ports, "comports", lambda: ports)
    monkeypatch.setattr(registry, "SPARE_S", 30)
    with myo.BleArmband(numbered(8)) as armband, LslOutlet(numbered(2)) as outlet:
        monkeypatch.setitem(sys.modules, "bleak", armband.bleak)
        sources = [found.source for found in find_devices()]
    assert outlet.source in sources
    assert [source for source in sources if not source.startswith("lsl:")] == [
        *("serial:/dev/cu.BITalino-12-34?format=bitalino", "serial:COM3", "serial:COM5"),
        *("serial:COM5?format=spikershield", "serial:COM6?format=spikershield"),
        *("trigno:127.0.0.1", "myo:COM4"),
        *("brainflow:cyton?port=COM5", f"myo:ble?mac={myo.MAC}"),
    ]
    assert utility.commands == []
    for source in sources:
        device(source)


def test_the_command_says_what_it_found_and_where_it_could_not_look(cli, monkeypatch, utility):
    utility.unplug()
    monkeypatch.setitem(sys.modules, "pylsl", None)
    code, out, _ = cli("devices")
    assert code == 0 and "No device found" in out and "[lsl]" in out and "[ble]" in out

    monkeypatch.setattr(list_ports, "comports", lambda: [usb("COM5", 0x403, 0x6015, "", "\x1b[2J")])
    monkeypatch.setitem(sys.modules, "bleak", SimpleNamespace(BleakScanner=None))
    code, out, _ = cli("devices")
    assert '"brainflow:cyton?port=COM5"' in out and "Bluetooth is off" in out and "\x1b" not in out


def test_the_search_looks_only_where_it_is_told(cli, monkeypatch):
    asked = []
    for name, driver in registry.SEARCHES.items():
        monkeypatch.setattr(driver, "find", lambda _, name=name: asked.append(name) or [])
    monkeypatch.setenv("MYOAVATAR_SEARCH", "Serial, myo")
    find_devices()  # as the app calls it
    assert sorted(asked) == ["myo", "serial"]
    asked.clear()
    assert "Left out of the search: serial, trigno" in cli("devices", "--search", "ble")[1]
    assert find_devices("none") == find_devices([]) == [] and asked == ["ble"]
    monkeypatch.setenv("MYOAVATAR_SEARCH", "seriel")
    code, _, told = cli("devices")
    assert code == 2 and "MYOAVATAR_SEARCH" in told and "'serial'?" in told and len(asked) == 1
