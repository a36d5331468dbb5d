"""Driver for Lab Streaming Layer streams (`lsl:NAME`).

The registry calls `make_link` and `find`. `Lsl` pulls samples from a pylsl inlet, and `Stamps`
counts lost ones from their time stamps.
"""

import time
from contextlib import suppress
from typing import Any

import numpy as np

from avatar.sources.devices.link import (
    POLL_S,
    Chunk,
    Deadline,
    Found,
    Link,
    StreamInfo,
    channel_type,
    split_at_gaps,
)
from decoders.address import Address
from decoders.errors import InputError, typed
from decoders.extras import require_lsl
from decoders.phrases import _
from decoders.recording import Array, numbered_channels

OPTIONS = ("id",)
MOST_A_PULL = 1024
ANSWER_S = 0.3  # time for a second stream of the same name to answer too


def make_link(address: Address) -> Link:
    """Check the address and build its link, which touches nothing yet."""
    return Lsl(address.target.strip(), address.options.get("id", ""))


def find(deadline: Deadline) -> list[Found]:
    """The streams of numbers that answer on the local network."""
    pylsl = require_lsl()
    streams = pylsl.resolve_streams(min(deadline.left_s, 1.0))
    streams = [stream for stream in streams if stream.channel_format() != pylsl.cf_string]
    names, found = [stream.name() for stream in streams], []
    for name, stream in zip(names, streams, strict=True):
        source = f"lsl:{name}"
        if names.count(name) > 1 or "?" in name:
            source = f"lsl:?id={stream.source_id()}"
        rate = f"{stream.nominal_srate():g} Hz" if stream.nominal_srate() else "no set rate"
        note = f"{stream.channel_count()} channels, {rate}, from {stream.hostname()}"
        found.append(Found(source, f"LSL {stream.type()}".strip(), typed_note=note))
    return sorted(found, key=lambda each: each.source)


class Stamps:
    """A count of losses from time stamps, for as long as these keep to the declared rate's grid.

    Many outlets stamp samples as they push them; their jitter would look like losses.
    """

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._last_s: float | None = None
        self._pulls = 0

    def losses(self, stamps_s: Array) -> list[int]:
        if self._rate_hz:
            before_s = stamps_s[0] - 1 / self._rate_hz if self._last_s is None else self._last_s
            steps = np.diff(stamps_s, prepend=before_s) * self._rate_hz
            self._last_s, self._pulls, whole = stamps_s[-1], self._pulls + 1, steps.round()
            if not np.all((np.abs(steps - whole) < 0.02) & (whole >= 1)):
                self._rate_hz = 0
            elif self._pulls > 3:
                return (whole - 1).astype(int).tolist()
        return [0] * len(stamps_s)


class Lsl(Link):
    """An inlet for the one stream that has this name and source id, or else the type EMG."""

    cure = _("Check the program that sends it, and the network.")
    connect_s = 5.0

    def __init__(self, name: str, source_id: str) -> None:
        self.label = _("the LSL stream '{name}'", name=name or source_id or "EMG")
        self._name, self._id = name, source_id
        self._host = ""
        self._inlet: Any = None

    def connect(self, deadline: Deadline) -> StreamInfo:
        pylsl = self._pylsl = require_lsl()
        found = self._resolve(deadline)
        if found.channel_format() == pylsl.cf_string:
            raise InputError(
                _("Text comes from {device}, not EMG.", device=self.label),
                _("Choose another stream."),
                kind="no samples",
            )
        self._inlet = pylsl.StreamInlet(found, max_buflen=60, recover=False)
        info = self._inlet.info(timeout=2)
        self._inlet.open_stream(timeout=2)
        # From now on only this sender will do: another of the same name must not take over.
        self._host = info.hostname()
        count = info.channel_count()
        self._buffer = np.empty((MOST_A_PULL, count), np.dtype(self._inlet.value_type))
        self._stamps = Stamps(info.nominal_srate())
        labels, kinds = _described(info, "label"), _described(info, "type")
        named = all(labels) and len(set(labels)) == len(labels) == count
        emg = tuple(at for at, kind in enumerate(kinds[:count]) if kind.upper() == "EMG")
        return StreamInfo(
            info.nominal_srate() or None,
            tuple(labels) if named else numbered_channels(count),
            emg if len(emg) < count else (),
            types=tuple(map(channel_type, kinds)) if len(kinds) == count else (),
        )

    def poll(self) -> list[Chunk]:
        try:
            # A pull waits for all that it asks for: so wait for one sample, then take the rest.
            stamps_s = list(self._inlet.pull_chunk(POLL_S, 1, self._buffer[:1])[1])
            if not stamps_s:
                return []
            stamps_s += list(self._inlet.pull_chunk(0.0, MOST_A_PULL - 1, self._buffer[1:])[1])
        except RuntimeError as error:
            cause = _("The sender of {device} has gone.", device=self.label)
            raise InputError(cause, self.cure, kind="link lost") from error
        samples, self.arrived_s = self._buffer[: len(stamps_s)], time.perf_counter()
        with suppress(RuntimeError, TimeoutError):  # the first estimate takes a moment
            sampled_s = stamps_s[-1] + self._inlet.time_correction(0.0)
            age_s = self._pylsl.local_clock() - sampled_s
            self.age_s = age_s if abs(age_s) < 1 else 0.0  # some senders stamp by another clock
        exact = samples.astype(np.promote_types(samples.dtype, np.float32))
        return split_at_gaps(exact, self._stamps.losses(np.array(stamps_s)))

    def disconnect(self) -> None:
        inlet, self._inlet = self._inlet, None
        if inlet:
            with suppress(RuntimeError):
                inlet.close_stream()

    def _resolve(self, deadline: Deadline) -> Any:
        resolver, streams = self._pylsl.ContinuousResolver(), []
        while deadline.running():
            deadline.pause()
            streams = resolver.results()
            matches = [stream for stream in streams if self._is_ours(stream)]
            if len(matches) == 1 and deadline.waited_s > ANSWER_S:
                return matches[0]
            if len(matches) > 1:
                ids = ", ".join(f"{each.name()} ({each.source_id()})" for each in matches)
                raise InputError(
                    _("Several LSL streams match: {streams}.", streams=ids),
                    _("Choose one from the list of devices."),
                    typed("Or add ?id= with the text in brackets.", remedy="device"),
                    kind="ambiguous",
                )
        names = ", ".join(sorted({stream.name() for stream in streams}))
        raise InputError(
            _("Cannot find the LSL stream '{name}'.", name=self._name or self._id or "EMG"),
            _("There are: {names}.", names=names)
            if names
            else _("Start its sender, and check the firewall."),
            kind="not found",
        )

    def _is_ours(self, stream: Any) -> bool:
        if self._host not in ("", stream.hostname()) or self._id not in ("", stream.source_id()):
            return False
        if self._name:
            return bool(stream.name() == self._name)
        return bool(self._id or stream.type().upper() == "EMG")


def _described(info: Any, field: str) -> list[str]:
    values, channel = [], info.desc().child("channels").child("channel")
    while not channel.empty():
        values.append(channel.child_value(field).strip())
        channel = channel.next_sibling("channel")
    return values
