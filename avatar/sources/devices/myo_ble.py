"""The Myo armband through the computer's own Bluetooth, by way of bleak."""

import asyncio
import time
from collections.abc import Coroutine
from contextlib import suppress
from functools import partial
from typing import Any

from avatar.sources.devices import myo_protocol as myo
from avatar.sources.devices.link import POLL_S, Chunk, Deadline, Found, Link, StreamInfo
from avatar.system.extras import require
from decoders.errors import InputError
from decoders.phrases import _


def find(deadline: Deadline) -> list[Found]:
    """The armbands that advertise over Bluetooth."""
    scanner = require("bleak", "ble").BleakScanner
    try:
        devices = asyncio.run(scanner.discover(deadline.left_s, service_uuids=[myo.SERVICE]))
    except Exception as error:  # each system's Bluetooth raises kinds of its own
        raise InputError("Bluetooth is off, absent or not permitted.") from error
    return [Found(f"myo:ble?mac={device.address}", device.name or "Myo") for device in devices]


class MyoBle(Link):
    """A Myo armband over the computer's own Bluetooth.

    It runs bleak's event loop on the supervisor's thread, while it connects or polls.
    """

    label = myo.LABEL
    cure = myo.WAKE
    connect_s = 15.0

    def __init__(self, address: str) -> None:
        self._address = address
        self._runner: asyncio.Runner | None = None
        self._client: Any = None
        self._chunks: list[Chunk] = []

    def connect(self, deadline: Deadline) -> StreamInfo:
        bleak = require("bleak", "ble")
        self._runner = asyncio.Runner()
        self._woken, self._rotation, self._chunks = asyncio.Event(), myo.Rotation(), []
        try:
            self._runner.run(_within(self._start(bleak), deadline))
        except InputError:
            raise
        except Exception as error:
            cause = str(error).partition("\n")[0] or type(error).__name__
            raise InputError(
                _("Bluetooth could not reach the Myo ({cause}).", cause=cause),
                _("Switch Bluetooth on and allow this program to use it, or use the Myo's dongle."),
                kind="no radio",
            ) from error
        return myo.STREAM

    def poll(self) -> list[Chunk]:
        assert self._runner
        loop = self._runner.get_loop()
        if not self._chunks:
            self._woken.clear()
            timer = loop.call_later(POLL_S, self._woken.set)
            loop.run_until_complete(self._woken.wait())
            timer.cancel()
        if not (self._chunks or self._client.is_connected):
            raise InputError(myo.ASLEEP)
        chunks, self._chunks = self._chunks, []
        return chunks

    def disconnect(self) -> None:
        runner, self._runner = self._runner, None
        if runner:
            with runner:
                if self._client:
                    with suppress(Exception):
                        runner.run(_within(self._command(myo.STOP_EMG, myo.MAY_SLEEP), Deadline(1)))
                    client, self._client = self._client, None
                    runner.run(_within(client.disconnect(), Deadline(1.5)))

    async def _start(self, bleak: Any) -> None:
        device = await bleak.BleakScanner.find_device_by_filter(
            self._is_ours, timeout=self.connect_s / 2
        )
        if device is None:
            raise InputError(myo.NO_ANSWER)
        self._client = bleak.BleakClient(device)
        await self._client.connect()
        # From now on only this armband will do: a neighbour's must not take over the arm.
        self._address = device.address.upper()
        await self._command(myo.NEVER_SLEEP)
        for turn, characteristic in enumerate(myo.EMG):
            await self._client.start_notify(characteristic, partial(self._notified, turn))
        await self._command(myo.START_EMG)

    async def _command(self, *commands: bytes) -> None:
        for command in commands:
            await self._client.write_gatt_char(myo.COMMAND, command, response=True)

    def _is_ours(self, device: Any, advertisement: Any) -> bool:
        wanted = self._address in ("", device.address.upper())
        return wanted and myo.SERVICE in advertisement.service_uuids

    def _notified(self, turn: int, sender: Any, value: bytearray) -> None:
        self.arrived_s = time.perf_counter()
        self._chunks += self._rotation.admit(turn, bytes(value))
        self._woken.set()


async def _within(work: Coroutine[Any, Any, None], deadline: Deadline) -> None:
    task = asyncio.ensure_future(work)
    try:
        while not (await asyncio.wait([task], timeout=POLL_S))[0]:
            if not deadline.running():
                raise InputError(myo.NO_ANSWER)
        task.result()
    finally:
        task.cancel()
