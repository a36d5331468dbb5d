"""Every driver meets the same faults, against an emulator or the real library."""

import sys
from contextlib import contextmanager
from dataclasses import dataclass

import pytest

from avatar.conformance.devices import DeviceRig, DeviceSuite
from tests.emulators import boards
from tests.emulators.cyton import MICROVOLTS, Cyton
from tests.emulators.lsl import LslOutlet
from tests.emulators.myo import BleArmband, Dongle
from tests.emulators.trigno import TrignoServer


@dataclass(frozen=True)
class Rig(DeviceRig):
    absent: str = "no port|No Trigno|No Myo|Cannot find"
    translated: bool = True

    @contextmanager
    def playing(self, speed=1.0, **options):
        with super().playing(speed, **options) as player, pytest.MonkeyPatch.context() as patch:
            if self.emulator is Cyton:
                player.source += "&config=d"  # a second less for each connection
            if self.emulator is BleArmband:
                patch.setitem(sys.modules, "bleak", player.bleak)
            yield player


RIGS = {
    # A torn line, or a torn frame in BrainFlow, takes the next whole one with it.
    "text": Rig(boards.TextBoard, 4, 500, counts=False, boots=True, torn_packets=2),
    "myoavatar": Rig(boards.FramedBoard, 4, 500, boots=True),
    "olimex": Rig(boards.OlimexBoard, 6, 250, fixed=True, boots=True),
    "chords": Rig(boards.ChordsBoard, 6, 250, boots=True),
    # The highest channel sets this board's rate.
    "spikershield": Rig(
        boards.SpikerBoard, 6, 10_000 / 6, counts=False, fixed=True, boots=True, chosen=(1, 2, 6)
    ),
    "bitalino": Rig(boards.BitalinoBoard, 4, 1000, fixed=True, steady=True),
    "trigno": Rig(TrignoServer, 4, 2000, counts=False, resyncs=False),
    "myo dongle": Rig(Dongle, 8, 200, fixed=True, steady=True),
    "myo ble": Rig(BleArmband, 8, 200, fixed=True, steady=True),
    "lsl": Rig(LslOutlet, 4, 500, resyncs=False),
    "brainflow": Rig(
        Cyton, 8, 250, fixed=True, scale=MICROVOLTS, steady=True, torn_packets=2, cancels=False
    ),
}


class TestDrivers(DeviceSuite):
    rigs = RIGS
