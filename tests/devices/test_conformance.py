"""Every driver meets the same faults, against an emulator or the real library.

The faults take real seconds, so each test runs all the drivers side by side.
"""

import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass

import numpy as np
import pytest

from decoders.errors import InputError
from tests.devices.helpers import (
    assert_plain,
    device,
    kind,
    numbered,
    reading,
    wait_until,
    with_options,
)
from tests.emulators import boards
from tests.emulators.cyton import MICROVOLTS, Cyton
from tests.emulators.lsl import LslOutlet
from tests.emulators.myo import BleArmband, Dongle
from tests.emulators.trigno import TrignoServer

JUNK = b"\xfe\x99\xf7 ets Jan  8 2013,rst cause:2\r\n\xde\xad\xbe\xef" * 3 + b"\r\n"
BOOT = b"\x00\xff12,3\r\nSensor ready, firmware 2.1\r\n"


@dataclass(frozen=True)
class Rig:
    emulator: type
    channels: int
    rate_hz: float
    counts: bool = True  # the wire shows how many samples were lost
    resyncs: bool = True  # it is a stream of bytes with marks to find again
    fixed: bool = False  # the channel count cannot change
    scale: float = 1.0
    steady: bool = False  # the rate cannot change

    @contextmanager
    def playing(self, speed=1.0, **options):
        with pytest.MonkeyPatch.context() as patch:
            player = self.emulator(numbered(self.channels), self.rate_hz, **options)
            player.rate_hz *= speed
            player.tick_s = 0.01
            if self.emulator is Cyton:
                player.source += "&config=d"  # a second less for each connection
            if self.emulator is BleArmband:
                patch.setitem(sys.modules, "bleak", player.bleak)
            with player:
                yield player


RIGS = {
    "text": Rig(boards.TextBoard, 4, 500, counts=False),
    "myoavatar": Rig(boards.FramedBoard, 4, 500),
    "olimex": Rig(boards.OlimexBoard, 6, 250, fixed=True),
    "chords": Rig(boards.ChordsBoard, 6, 250),
    "spikershield": Rig(boards.SpikerBoard, 6, 10_000 / 6, counts=False, fixed=True),
    "bitalino": Rig(boards.BitalinoBoard, 4, 1000, fixed=True, steady=True),
    "trigno": Rig(TrignoServer, 4, 2000, counts=False, resyncs=False),
    "myo dongle": Rig(Dongle, 8, 200, fixed=True, steady=True),
    "myo ble": Rig(BleArmband, 8, 200, fixed=True, steady=True),
    "lsl": Rig(LslOutlet, 4, 500, resyncs=False),
    "brainflow": Rig(Cyton, 8, 250, fixed=True, scale=MICROVOLTS, steady=True),
}


def every_rig(scenario):
    def attempt(name):
        try:
            scenario(RIGS[name])
        except (Exception, pytest.skip.Exception, pytest.fail.Exception) as error:
            error.add_note(f"driver: {name}")
            return error
        return None

    def test():
        with ThreadPoolExecutor(len(RIGS)) as pool:
            errors = [error for error in pool.map(attempt, RIGS) if error]
        if failed := [error for error in errors if not isinstance(error, pytest.skip.Exception)]:
            raise BaseExceptionGroup("drivers failed", failed)
        if errors:
            pytest.skip(f"the other drivers passed, but: {errors[0]}")

    return test


def assert_timed(gaps, rig):
    """A gap that only the clock shows is reported, though on a busy machine not precisely."""
    assert len(gaps) >= 1
    assert all(lost for _, lost in gaps)
    true, lost = np.sum(gaps, axis=0)
    assert true / 3 - rig.rate_hz < lost < 3 * true + rig.rate_hz


@every_rig
def test_exact_values_after_a_reboot_through_junk_and_losses(rig):
    on_usb = issubclass(rig.emulator, boards.PtyDevice) and rig.emulator not in (Dongle, Cyton)
    on_usb &= rig.emulator is not boards.BitalinoBoard
    boot = {"boot_s": 0.3, "boot_text": BOOT} if on_usb else {}
    with rig.playing(**boot) as player:
        if on_usb:
            player.tear()  # a partial first frame
        with reading(player.source) as reader:
            assert reader.info.rate_hz == pytest.approx(rig.rate_hz)
            assert len(reader.info.channels) == rig.channels
            assert reader.info.live and not reader.info.simulated
            reader.take_s(0.2)
            reader.blocks.clear()

            busy_until = player.position + 0.5 * rig.rate_hz
            wait_until(lambda: player.position > busy_until)
            reader.take_s(0.6)
            assert reader.gaps(player.signal, rig.scale) == []

            if rig.counts:
                player.skip(6)
                reader.until(lambda block: block.lost)
                assert reader.gaps(player.signal, rig.scale) == [(6, 6)]
            if rig.resyncs:
                # A torn line, or a torn frame in BrainFlow, takes the next whole one with it.
                most = player.per_packet * (2 if rig.emulator in (boards.TextBoard, Cyton) else 1)
                for fault in (lambda: player.inject(JUNK), player.tear):
                    del reader.blocks[: -1 if len(reader.blocks[-1].samples) else 0]
                    fault()
                    caught_up = player.position + 0.1 * rig.rate_hz
                    reader.until(lambda _, goal=caught_up: player.position > goal)
                    reader.take_s(0.1)
                    gaps = reader.gaps(player.signal, rig.scale)
                    assert sum(true for true, _ in gaps) <= most
                    assert all(lost for _, lost in gaps)


@every_rig
def test_silence_and_unplugging_are_told_and_mended(rig):
    with rig.playing() as player, reading(player.source) as reader:
        reader.take_s(0.2)
        reader.blocks.clear()
        reader.take(1)
        player.silent, quiet_until = True, player.position + 0.6 * rig.rate_hz
        reader.until(lambda block: block.problem and player.position > quiet_until)
        assert reader.blocks[-1].problem.kind == "silent"
        player.silent = False
        reader.until(lambda block: block.lost)
        assert_timed(reader.gaps(player.signal, rig.scale), rig)

        reader.blocks.clear()
        reader.take(1)
        player.unplug()
        assert_plain(reader.until(lambda block: block.problem).problem)
        player.plug()
        reader.until(lambda block: block.lost)
        reader.take_s(0.1)
        assert_timed(reader.gaps(player.signal, rig.scale), rig)


@every_rig
def test_half_second_bursts_lose_nothing_and_stop_being_stalls(rig):
    with rig.playing(burst_s=0.5) as player, reading(player.source) as reader:
        calm_since = [player.position]

        def two_calm_bursts(block):
            if block.problem:
                calm_since[0] = player.position
            return player.position - calm_since[0] >= 0.99 * rig.rate_hz

        reader.until(two_calm_bursts)
        assert not any(true for true, _ in reader.gaps(player.signal, rig.scale))


@every_rig
def test_a_wrong_rate_is_told_and_channels_are_chosen_and_named(rig):
    with rig.playing(speed=0.6) as player:
        source = with_options(player.source, "channels=1,2,4&names=a,b,Bíceps&envelope=yes")
        if rig.emulator is boards.SpikerBoard:
            source += "&channels=1,2,6"  # the highest channel sets the board's rate
        with reading(source) as reader:
            assert (reader.info.channels, reader.info.envelope) == (("a", "b", "Bíceps"), True)
            if rig.steady:
                assert reader.until(lambda block: block.warning).warning.kind == "losses"
                return
            warning = reader.until(lambda block: kind(block.warning) == "rate").warning
            assert f"declared {reader.info.rate_hz:g} Hz" in assert_plain(warning)
            reader.until(
                lambda _: reader.source.measured_rate_hz == pytest.approx(player.rate_hz, rel=0.05)
            )
            third = 5 if rig.emulator is boards.SpikerBoard else 3
            reader.gaps(player.signal[:, [0, 1, third]], rig.scale)


@every_rig
def test_a_device_that_returns_changed_is_refused_until_it_is_put_back(rig):
    if rig.fixed:
        return
    with rig.playing() as player, reading(player.source) as reader:
        signal = player.signal

        def replug(channels):
            player.unplug()
            player.signal, player.slots = signal[:, :channels], range(1, channels + 1)
            player.plug()

        replug(3)
        reader.until(lambda block: kind(block.problem) == "changed")
        replug(rig.channels)
        reader.until(lambda block: block.lost)
        reader.gaps(signal)


@every_rig
def test_an_absent_or_mute_device_ends_in_a_plain_error_or_is_cancelled(rig):
    with rig.playing() as player:
        player.unplug()
        with closing(device(player.source)) as source:
            source.supervisor._link.connect_s = 0.3
            with pytest.raises(InputError, match=r"no port|No Trigno|No Myo|Cannot find") as error:
                source.open()
            assert_plain(error.value.problem)

        if rig.emulator is Cyton:
            return  # BrainFlow cannot be interrupted, and would hold up the next test
        player.silent = True
        player.plug()
        source = device(player.source)
        closer = threading.Timer(0.3, source.close)
        closer.start()
        with pytest.raises(InputError, match="cancelled"):
            source.open()
        closer.join()
        source.close()
        wait_until(lambda: not source.supervisor._thread.is_alive())
