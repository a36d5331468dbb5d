"""brainflow:BOARD, any board with EMG channels that BrainFlow drives, such as OpenBCI's."""

import re
import time
from contextlib import suppress
from typing import Any

import numpy as np

from avatar.sources.devices.link import POLL_S, Chunk, Deadline, Found, Link, Stream
from avatar.sources.devices.ports import OPENBCI_DONGLE, Port, listed_ports
from avatar.sources.devices.wire import split_at_gaps
from avatar.system.address import Address
from avatar.system.extras import require
from decoders.errors import InputError, suggest
from decoders.recording import numbered_channels

# Our options, and the fields of BrainFlowInputParams that they fill.
FIELDS = {
    "port": "serial_port",
    "mac": "mac_address",
    "ip": "ip_address",
    "serial": "serial_number",
    "other": "other_info",
}
OPTIONS = (*FIELDS, "ip_port")
NEEDS_PORT = ("cyton", "cyton_daisy", "ganglion")
COUNTER_STEP = {"synthetic": 1, "cyton": 1, "cyton_daisy": 2}  # the rest count in other ways
ASK_EVERY_S = 0.002  # BrainFlow has no call that waits for samples


def make_link(address: Address) -> Link:
    name = re.sub(r"(?<=\w)[- ]", "_", address.target.strip().lower()).removesuffix("_board")
    if not name:
        raise InputError("Name the board, as in brainflow:cyton?port=COM3.")
    if name in NEEDS_PORT and not address.options.get("port"):
        raise InputError(f"Name the dongle's port, as in brainflow:{name}?port=COM3.")
    fields: dict[str, Any] = {field: address.options.get(key, "") for key, field in FIELDS.items()}
    return BrainFlowBoard(name, fields | {"ip_port": int(address.number("ip_port", 0, 1, 65535))})


def find(deadline: Deadline) -> list[Found]:
    note = "If it is one. With a Daisy, use brainflow:cyton_daisy."
    return [
        Found(f"brainflow:cyton?port={port.device}", "OpenBCI dongle", note)
        for port in listed_ports()
        if (port.vid, port.pid) == OPENBCI_DONGLE
    ]


class BrainFlowBoard(Link):
    cure = "Check that it is switched on and charged, and that no other program uses it."
    connect_s = 20.0

    def __init__(self, name: str, fields: dict[str, Any]) -> None:
        self.label = f"the BrainFlow board '{name}'"
        self._name, self._fields = name, fields
        self._board: Any = None
        self._count: float | None = None

    def connect(self, deadline: Deadline) -> Stream:
        shim = require("brainflow.board_shim", "brainflow")
        shim.BoardShim.disable_board_logger()
        name, number = self._identify(shim)
        description = shim.BoardShim.get_board_descr(number)
        if not (rows := description.get("emg_channels")):
            raise InputError(
                f"BrainFlow lists no EMG channels for '{name}'.", "Choose another board."
            )
        self._rows, self._counter_row = rows, description.get("package_num_channel", 0)
        self._step, self._count = COUNTER_STEP.get(name, 0), None

        parameters = shim.BrainFlowInputParams()
        vars(parameters).update(self._fields, timeout=10)
        if parameters.serial_port:
            # BrainFlow gives one error for a port that is absent, busy or forbidden.
            port = Port(parameters.serial_port)
            port.open(115200)
            port.close()
        self._board = shim.BoardShim(number, parameters)
        try:
            self._board.prepare_session()
            deadline.running()
            self._board.start_stream(60 * description["sampling_rate"])
        except shim.BrainFlowError as error:
            cause = str(error).partition(":")[0]
            raise InputError(f"Cannot start {self.label} ({cause}).", self.cure) from error
        channels = numbered_channels(len(rows))
        return Stream(description["sampling_rate"], channels, simulated=name == "synthetic")

    def poll(self) -> list[Chunk]:
        end_s = time.perf_counter() + POLL_S
        while not (waiting := self._board.get_board_data_count()):
            if time.perf_counter() > end_s:
                return []
            time.sleep(ASK_EVERY_S)
        data = self._board.get_board_data(waiting)
        losses, counts = [0] * data.shape[1], data[self._counter_row]
        if self._step:
            before = counts[0] - self._step if self._count is None else self._count
            steps = np.diff(counts, prepend=before) % 256 // self._step
            losses, self._count = np.maximum(steps - 1, 0).astype(int).tolist(), counts[-1]
        return split_at_gaps(np.ascontiguousarray(data[self._rows].T), losses)

    def disconnect(self) -> None:
        board, self._board = self._board, None
        if board:
            with suppress(Exception):
                board.stop_stream()
            board.release_session()

    def _identify(self, shim: Any) -> tuple[str, int]:
        boards = {
            board.name.lower().removesuffix("_board"): board.value
            for board in shim.BoardIds
            if board.value >= -1  # below are relays of other boards, not devices
        }
        for name, number in boards.items():
            if self._name in (name, str(number)):
                return name, number
        near = suggest(self._name, boards)
        cure = near if near.startswith("Did") else "Try cyton, cyton_daisy, ganglion or synthetic."
        raise InputError(f"BrainFlow has no board '{self._name}'.", cure)
