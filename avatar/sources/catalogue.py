"""From the text of `--source` to a source, and the source that plays a file from start to end."""

import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from avatar.recordings import read_recording
from avatar.sources.base import Block, Source, SourceInfo
from avatar.sources.devices import DEVICES, make_device
from avatar.sources.devices.link import COMMON_OPTIONS, channel_names, check_names
from avatar.sources.simulation.muscles import RecordedMuscles, SimulatedMuscles
from avatar.sources.simulation.subject import Subject
from decoders.address import Address
from decoders.errors import InputError, suggest
from decoders.recording import Recording

BLOCK_S = 0.1


class FileSource:
    """A source that gives a recording's samples in order, a tenth of a second at a time."""

    def __init__(self, recording: Recording) -> None:
        self._recording, self._position = recording, 0

    def open(self) -> SourceInfo:
        return replace(SourceInfo.of(self._recording), sensors=self._recording.sensors)

    def read(self) -> Block:
        emg, start = self._recording.emg, self._position
        self._position += max(1, round(BLOCK_S * self._recording.rate_hz))
        rows, others = slice(start, self._position), self._recording.auxiliary
        ended = self._position >= len(emg)
        return Block(emg[rows], auxiliary=None if others is None else others[rows], ended=ended)

    def close(self) -> None:
        """The file was read whole, and is closed already."""


class Clock:
    """The source `none`, for a decoder that owns its device: only time passes, as rows of zeros."""

    RATE_HZ = 100.0

    def open(self) -> SourceInfo:
        self._start_s, self._given = time.perf_counter(), 0
        return SourceInfo(self.RATE_HZ, (NO_SOURCE,))

    def read(self) -> Block:
        time.sleep(max(0, self._start_s + (self._given + 1) / self.RATE_HZ - time.perf_counter()))
        now_s, given = time.perf_counter(), self._given
        self._given = int((now_s - self._start_s) * self.RATE_HZ)
        return Block(np.zeros((self._given - given, 1)), arrived_s=now_s, sampled_s=now_s)

    def close(self) -> None:
        """It holds nothing."""


NO_SOURCE = "none"
Shape = tuple[float, int]  # the rate and channel count that a simulated subject defaults to
ANTUVAN_SHAPE: Shape = (1000.0, 7)
_FILE_OPTIONS = (*COMMON_OPTIONS, "label-column", "labels", "samples-per-row")


def make_source(text: str, shape: Shape = ANTUVAN_SHAPE) -> Source:
    """The source, not yet open."""
    address = Address.parse(text)
    if address.kind in _PLAYERS:
        return _PLAYERS[address.kind](address, shape)
    if address.kind in DEVICES:
        return make_device(address)
    if Path(text).exists():
        raise InputError(f"Say how to play that file: recorded:{text} or replay:{text}")
    raise InputError(
        f"'{address.kind}' is not a kind of source.",
        suggest(address.kind, [*_PLAYERS, *DEVICES.names()]),
    )


def _simulated(address: Address, shape: Shape) -> Source:
    address.allow(*COMMON_OPTIONS, "seed", "person", "mains", "learning", "fatigue", "coupling")
    if address.target:
        raise InputError(f"The options of sim follow a question mark: sim:?{address.target}")
    learning = address.number("learning", 0, 0, 10)
    muscles = SimulatedMuscles(
        address.number("rate", shape[0], 100, 10_000),
        address.integer("channels", shape[1], 1, 64),
        address.integer("person", 1),
        address.number("mains", 50, 45, 65),
        learning,
        address.number("fatigue", 0, 0, 10),
        bool(address.flag("envelope")),
        address.number("coupling", 0, 0, 1),
    )
    muscles.info = replace(muscles.info, channels=_named(address, muscles.info.channels))
    return Subject(muscles, address.integer("seed", 0), address.kind == "keys", learning)


def _recorded(address: Address, shape: Shape) -> Source:
    address.allow("seed", *_FILE_OPTIONS)
    muscles = RecordedMuscles(_read(address))
    return Subject(muscles, address.integer("seed", 0), keyed=address.kind == "keys")


def _replay(address: Address, shape: Shape) -> Source:
    address.allow(*_FILE_OPTIONS)
    return FileSource(_read(address))


def _keys(address: Address, shape: Shape) -> Source:
    return (_recorded if address.target else _simulated)(address, shape)


def _read(address: Address) -> Recording:
    if not address.target:
        raise InputError(f"Name the file to play, as in {address.kind}:recording.npz")
    options = address.options
    recording = read_recording(
        Path(address.target).expanduser(),
        channels=options.get("channels"),
        rate_hz=address.number("rate", 0, 1) or None,
        label_column=options.get("label-column"),
        labels=options.get("labels"),
        envelope=address.flag("envelope"),
        samples_per_row=address.integer("samples-per-row", 0, 1) or None,
    )
    return replace(recording, channels=_named(address, recording.channels))


def _named(address: Address, channels: tuple[str, ...]) -> tuple[str, ...]:
    names = channel_names(address)
    check_names(names, len(channels))
    return names or channels


_PLAYERS: dict[str, Callable[[Address, Shape], Source]] = {
    NO_SOURCE: lambda address, shape: Clock(),
    "sim": _simulated,
    "recorded": _recorded,
    "replay": _replay,
    "keys": _keys,
}
