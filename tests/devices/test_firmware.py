"""Our sketch, compiled for an Uno and run in simavr."""

import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import assets
from avatar.sources.devices.serial_formats.framed import Framed
from tests.devices.helpers import reading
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
