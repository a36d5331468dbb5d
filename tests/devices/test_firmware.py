"""Our sketch, compiled for an Uno and run in simavr, and for other boards against a stand-in."""

import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import assets
from avatar.conformance.devices import reading
from avatar.sources.devices.serial_formats.frames import Framed
from tests.emulators.boards import PtyDevice

SKETCH = Path(assets.__file__).parent / "firmware" / "myoavatar_emg" / "myoavatar_emg.ino"
HARNESS = Path(__file__).parents[1] / "emulators" / "uno.c"
CORE = Path(os.environ.get("ARDUINO_AVR", "/usr/share/arduino/hardware/arduino/avr"))
FLAGS = [
    *("-mmcu=atmega328p", "-DF_CPU=16000000L", "-DARDUINO=10807", "-DARDUINO_ARCH_AVR", "-Os"),
    *("-DDECIMAL_DIG=__DECIMAL_DIG__", "-ffunction-sections", "-fdata-sections"),
    *(f"-I{CORE}/cores/arduino", f"-I{CORE}/variants/standard"),
]
CPP = ["avr-g++", *FLAGS, "-std=gnu++11", "-fno-exceptions", "-fno-threadsafe-statics"]
MILLIVOLTS = (2500, 1000, 5000, 0, 3300, 40)
COUNTS = [millivolts * 1023 // 5000 for millivolts in MILLIVOLTS]


def run(*command, cwd=None):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, timeout=200)
    assert done.returncode == 0, done.stderr.decode(errors="replace")
    return done.stdout


@pytest.fixture(scope="module")
def build(tmp_path_factory):
    """Compiles the sketch with some settings; gives the command that runs it for some time."""
    tools = all(map(shutil.which, ("avr-g++", "gcc", "pkg-config"))) and CORE.is_dir()
    if not tools or subprocess.run(["pkg-config", "--exists", "simavr"]).returncode:
        pytest.skip("needs gcc-avr, avr-libc, arduino-core-avr, libsimavr-dev and libelf-dev")
    folder, core = tmp_path_factory.mktemp("firmware"), CORE / "cores" / "arduino"
    simavr = run("pkg-config", "--cflags", "--libs", "simavr").decode().split()
    run("gcc", "-O1", HARNESS, *simavr, "-lelf", "-o", "uno", cwd=folder)
    plain = ("wiring", "wiring_analog", "wiring_digital", "hooks")
    run("avr-gcc", *FLAGS, "-c", *(core / f"{name}.c" for name in plain), cwd=folder)
    classes = ("main", "HardwareSerial", "HardwareSerial0", "Print", "abi")
    run(*CPP, "-c", *(core / f"{name}.cpp" for name in classes), cwd=folder)

    def build(run_ms, **settings):
        defines = [f"-D{name}={value}" for name, value in settings.items()]
        source = ("-Wall", "-Werror", "-include", "Arduino.h", "-x", "c++", SKETCH, "-x", "none")
        run(*CPP, *defines, *source, *folder.glob("*.o"), "-Wl,--gc-sections", "-o", folder / "elf")
        return [folder / "uno", folder / "elf", str(run_ms), *map(str, MILLIVOLTS)]

    return build


class Uno(PtyDevice):
    """Starts the simulator when the port is opened, as a reset would, with its UART on the port."""

    def __init__(self, command):
        super().__init__(np.empty((0, 1)), 1, loop=False)
        self.command, self.process = command, None

    def started(self):
        if not self.process:
            self.process = subprocess.Popen(
                self.command, stdout=self._fd, stderr=subprocess.DEVNULL
            )
        return False

    def detach(self):
        if self.process:
            self.process.kill()
            self.process.wait()
        super().detach()


def test_the_driver_reads_the_sketch_with_no_options(build):
    with Uno(build(60_000)) as uno, reading(f"serial:{uno.path}") as reader:
        assert (reader.info.rate_hz, reader.info.envelope) == (1000, False)
        assert (reader.take(300) == COUNTS[:2]).all()


@pytest.mark.parametrize(
    "settings",
    [
        {"CHANNELS": 6, "RATE_HZ": 1000},
        {"CHANNELS": 2, "RATE_HZ": 2000},
        {"CHANNELS": 3, "RATE_HZ": 200, "ENVELOPE": 1, "NO_TIMER": 1},
    ],
    ids=str,
)
def test_the_sketch_keeps_its_rate_by_the_chips_own_clock(build, settings):
    parser = Framed()
    (chunk,) = parser.feed(run(*build(500, **settings)))
    assert parser.stream.rate_hz == settings["RATE_HZ"]
    assert parser.stream.envelope == ("ENVELOPE" in settings)
    assert (chunk.lost, parser.dropped_bytes) == (0, 0)
    assert 0 <= settings["RATE_HZ"] / 2 - len(chunk.samples) <= 3
    assert (chunk.samples == COUNTS[: settings["CHANNELS"]]).all()


def test_settings_that_the_board_cannot_keep_do_not_compile(build):
    with pytest.raises(AssertionError, match="Lower RATE_HZ or CHANNELS"):
        build(1, CHANNELS=3, RATE_HZ=2000)


ESP32 = "ARDUINO_ARCH_ESP32 CONFIG_IDF_TARGET_ESP32"


@pytest.mark.parametrize(
    ("macros", "names", "pins"),
    [
        # The names are those of each core's pins_arduino.h. A DevKit has no A1 or A2.
        (ESP32, "A0=36,A3=39,A4=32,A5=33,A6=34,A7=35", [36, 39, 34, 35, 32, 33]),
        (ESP32 + "S3", "A0=1,A1=2,A2=3,A3=4,A4=5,A5=6", [1, 2, 3, 4, 5, 6]),
        (ESP32 + "C3", "A0=0,A1=1,A2=2,A3=3,A4=4,A5=5", [0, 1, 2, 3, 4]),
        ("ARDUINO_ARCH_RP2040", "A0=26,A1=27,A2=28,A3=29", [26, 27, 28]),
    ],
    ids=["ESP32", "ESP32-S3", "ESP32-C3", "Pico"],
)
def test_other_boards_read_their_own_pins(macros, names, pins, tmp_path):
    if not shutil.which("g++"):
        pytest.skip("needs g++")
    defines = [
        f"-D{each}" for each in (*macros.split(), f"PIN_NAMES={names}", f"CHANNELS={len(pins)}")
    ]
    source = ("-include", HARNESS.with_name("stand_in_core.h"), "-x", "c++", SKETCH)
    run("g++", "-std=gnu++11", "-Wall", "-Werror", *defines, *source, "-o", tmp_path / "board")
    (chunk,) = Framed().feed(run(tmp_path / "board"))
    assert (chunk.samples.tolist(), chunk.lost) == ([pins] * 20, 0)
