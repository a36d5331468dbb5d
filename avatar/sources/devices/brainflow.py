"""Driver for BrainFlow boards with EMG channels, such as OpenBCI's (`brainflow:BOARD`).

The registry calls `make_link` and `find`. `BrainFlowBoard` polls the library's buffer and counts
losses from the packet counter where it can; `mindrove` reuses it.
"""

import re
import time
from contextlib import suppress
from difflib import get_close_matches
from typing import Any

import numpy as np

from avatar.sources.devices.link import (
    POLL_S,
    Chunk,
    Deadline,
    Found,
    Link,
    StreamInfo,
    split_at_gaps,
)
from avatar.sources.devices.ports import Port, listed_ports, may_be_spikerbox_or_cyton
from decoders.address import Address
from decoders.errors import InputError, suggest, typed
from decoders.extras import require
from decoders.phrases import _
from decoders.recording import Array, numbered_channels

# Our options, and the fields of BrainFlowInputParams that they fill.
FIELDS = {
    "port": "serial_port",
    "mac": "mac_address",
    "ip": "ip_address",
    "serial": "serial_number",
    "other": "other_info",
}
OPTIONS = (*FIELDS, "ip_port", "config")
NEEDS_PORT = ("cyton", "cyton_daisy", "ganglion")
COMMONEST = ("cyton", "cyton_daisy", "ganglion", "synthetic")
COUNTER_STEP = {"synthetic": 1, "cyton": 1, "cyton_daisy": 2}  # the rest count in other ways
CYTON_CHANNELS = "12345678QWERTYUI"
ASK_EVERY_S = 0.002  # BrainFlow has no call that waits for samples


def make_link(address: Address) -> Link:
    """Check the address and build its link, which touches nothing yet."""
    name = re.sub(r"(?<=\w)[- ]", "_", address.target.strip().lower()).removesuffix("_board")
    if not name:
        raise InputError(_("Name the board, as in brainflow:ganglion_native."))
    if name in NEEDS_PORT and not address.options.get("port"):
        raise InputError(
            _("The dongle's port is not named."),
            typed(f"Name it, as in brainflow:{name}?port=COM3.", remedy="device"),
        )
    return BrainFlowBoard(name, address)


def emg_wiring(channel_count: int) -> str:
    """The Cyton's commands to measure each channel between its own two pins.

    BrainFlow resets it to the EEG wiring, which refers every channel to SRB2. After the channel
    come: powered, gain 24, normal input, in the bias, SRB2 off, SRB1 off.
    """
    return "".join(f"x{channel}060100X" for channel in CYTON_CHANNELS[:channel_count])


def find(deadline: Deadline) -> list[Found]:
    """The ports that may be an OpenBCI dongle."""
    note = "With a Daisy, use brainflow:cyton_daisy."
    return [
        Found(
            f"brainflow:cyton?port={port.device}", _("If it is an OpenBCI Cyton"), typed_note=note
        )
        for port in listed_ports()
        if may_be_spikerbox_or_cyton(port)
    ]


class BrainFlowBoard(Link):
    """A board behind BrainFlow's `BoardShim`, or behind a library that copies that interface."""

    cure = _("Check that it is switched on and charged, and that no other program uses it.")
    connect_s = 20.0
    package, brand = "brainflow", "BrainFlow"  # the package is also the extra's name

    def __init__(self, name: str, address: Address) -> None:
        self.label = _("the {brand} board '{name}'", brand=self.brand, name=name)
        self._name, self._config = name, address.options.get("config", "")
        self._fields: dict[str, Any] = {
            field: address.options.get(key, "") for key, field in FIELDS.items()
        }
        self._fields["ip_port"] = int(address.number("ip_port", 0, 1, 65535))
        self._board: Any = None
        self._count: float | None = None

    def connect(self, deadline: Deadline) -> StreamInfo:
        shim = require(f"{self.package}.board_shim", self.package)
        shim.BoardShim.disable_board_logger()
        name, number = self._identify(shim)
        description = shim.BoardShim.get_board_descr(number)
        if not (rows := description.get("emg_channels")):
            raise InputError(
                _("No EMG comes from {device}.", device=self.label), _("Choose another board.")
            )
        self._rows, self._counter_row = rows, description.get("package_num_channel", 0)
        self._step, self._count = COUNTER_STEP.get(name, 0), None

        parameters = getattr(shim, f"{self.brand}InputParams")()
        vars(parameters).update(self._fields, timeout=10)
        if parameters.serial_port:
            # BrainFlow gives one error for a port that is absent, busy or forbidden.
            port = Port(parameters.serial_port)
            port.open(115200)
            port.close()
        self._acknowledges = name in ("cyton", "cyton_daisy")  # those with a dongle
        wiring, config = emg_wiring(len(rows)) if name.startswith("cyton") else "", self._config
        if wiring and config == "d":
            wiring = config = ""  # BrainFlow has just sent that, and each command takes a second
        self._board = shim.BoardShim(number, parameters)
        try:
            self._board.prepare_session()
            for commands in filter(None, (wiring, config)):
                deadline.running()  # raises if the wait was cancelled
                self._configure(commands)
            deadline.running()
            self._board.start_stream(60 * description["sampling_rate"])
        except getattr(shim, f"{self.brand}Error") as error:
            code = str(error).partition(":")[0]
            cause = _("No stream comes from {device} ({code}).", device=self.label, code=code)
            raise InputError(cause, self.cure, kind="refused") from error
        return StreamInfo(
            description["sampling_rate"],
            numbered_channels(len(rows)),
            envelope=False,
            simulated=name == "synthetic",
            # A command may have changed the rate, and the synthetic board is paced by sleeping.
            fixed_rate=not config and name != "synthetic",
        )

    def poll(self) -> list[Chunk]:
        end_s = time.perf_counter() + POLL_S
        while not (waiting := self._board.get_board_data_count()):
            if time.perf_counter() > end_s:
                return []
            time.sleep(ASK_EVERY_S)
        data = self._board.get_board_data(waiting)
        losses = self._losses(data[self._counter_row])
        return split_at_gaps(np.ascontiguousarray(data[self._rows].T), losses)

    def _losses(self, counts: Array) -> list[int]:
        """How many samples went missing before each, from a counter that wraps at 256."""
        if not self._step:
            return [0] * len(counts)
        before = counts[0] - self._step if self._count is None else self._count
        steps, self._count = np.diff(counts, prepend=before) % 256 // self._step, counts[-1]
        return np.maximum(steps - 1, 0).astype(int).tolist()

    def disconnect(self) -> None:
        board, self._board = self._board, None
        if board:
            with suppress(Exception):
                board.stop_stream()
            board.release_session()

    def _configure(self, commands: str) -> None:
        reply = self._board.config_board(commands) or ""
        if failure := re.search(r"(Failure|Timeout)[^$]*", reply):
            raise InputError(
                _("The board refused a setting: {reply}.", reply=repr(failure[0][:80])),
                _("Switch it off and on."),
                *[typed("Check the commands in config=.")] * (commands == self._config),
                kind="refused",
            )
        # A Cyton confirms each channel. One that it missed would stay wired for EEG.
        asked = len(re.findall(r"x\w{7}X", commands)) if self._acknowledges else 0
        if (done := reply.count("Channel set")) < asked:
            raise InputError(
                _(
                    "The board confirmed only {done} of {count} channel settings.",
                    done=done,
                    count=asked,
                ),
                _("Switch it off and on, and bring it nearer its dongle."),
                kind="refused",
            )

    def _identify(self, shim: Any) -> tuple[str, int]:
        boards = {
            board.name.lower().removesuffix("_board"): board.value
            for board in shim.BoardIds
            if board.value >= -1  # below are relays of other boards, not devices
        }
        for name, number in boards.items():
            if self._name in (name, str(number)):
                return name, number
        near = suggest(self._name, boards if get_close_matches(self._name, boards) else COMMONEST)
        cause = _("{brand} has no board '{name}'.", brand=self.brand, name=self._name)
        raise InputError(cause, near, kind="not found")
