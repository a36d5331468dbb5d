"""Other equipment in a live task: markers and decisions that go out, and triggers that come in.

All are tied to the sample clock. Lab Streaming Layer's time of a sample is worked out from when
the samples were taken, or else from the earliest that they have arrived.
"""

import json
import socket
import time
from collections import deque
from contextlib import suppress
from functools import cache
from typing import Any

from avatar.engine.core import Core
from avatar.sessions.info import Event
from decoders.address import Address
from decoders.decision import Decision
from decoders.errors import InputError
from decoders.external.inlets import host_and_port, open_inlet
from decoders.extras import require_lsl
from decoders.recording import REST

NAME = "myoavatar"
LINGER_S = 0.1
CLOCK_EVERY_S = 10.0  # between the events that tie the sample clock to LSL's
REMEMBERED_S = 2.0  # of arrivals, of which the earliest tells when the samples were taken


class SampleClock:
    """The moment of each sample on `time.perf_counter`, and the sample of each moment."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._origins: deque[tuple[float, float]] = deque()  # when seen, and sample 0's moment

    def saw(self, sample: int, by_s: float, after_gap: bool = False) -> None:
        """Note that this many samples had been taken by this moment."""
        origins, origin_s = self._origins, by_s - sample / self._rate_hz
        while origins and (after_gap or origins[-1][1] >= origin_s):
            origins.pop()
        origins.append((by_s, origin_s))
        while origins[0][0] < by_s - REMEMBERED_S:
            origins.popleft()

    def moment_s(self, sample: int) -> float:
        """When the last of this many samples was taken; now, if none has been seen."""
        return (
            self._origins[0][1] + sample / self._rate_hz if self._origins else time.perf_counter()
        )

    def time_s(self, moment_s: float) -> float:
        """A moment as a time in the session."""
        return max(0.0, moment_s - self.moment_s(0))


class Equipment:
    """A piece of equipment that outlives each task. The engine's thread calls it."""

    def event(self, event: Event, clock: SampleClock) -> None:
        """Hear of an event."""

    def step(self, core: Core, clock: SampleClock) -> None:
        """Act after new samples, and once more at the task's end."""

    def close(self) -> None:
        """Let go of it."""


def lsl_time_s(moment_s: float) -> float:
    """A moment of `time.perf_counter` on this computer's LSL clock."""
    return moment_s + _lsl_offset_s()


@cache
def _lsl_offset_s() -> float:
    """Both clocks are the system's steady one. The least of some readings was least interrupted."""
    lsl_clock = require_lsl().local_clock
    return -min(float(-lsl_clock() + time.perf_counter()) for _reading in range(20))


class ClockLog(Equipment):
    """Stores the LSL time of a sample every few seconds, by which other streams are aligned."""

    def __init__(self) -> None:
        self._core: Core | None = None
        self._due_s = 0.0

    def step(self, core: Core, clock: SampleClock) -> None:
        time_s = core.sample / core.info.rate_hz
        if core is not self._core:
            self._core, self._due_s = core, time_s + 1
        if time_s >= self._due_s:
            self._due_s = time_s + CLOCK_EVERY_S
            core.note("clock", "LSL", lsl_s=lsl_time_s(clock.moment_s(core.sample)))


class LslOutlet(Equipment):
    """An LSL stream of irregular rate, with these channels."""

    def __init__(self, name: str, kind: str, labels: list[str], form: str) -> None:
        pylsl = require_lsl()
        # A lasting id lets a recorder pick the stream up again in the next session.
        source_id = f"{NAME}-{kind.lower()}-{socket.gethostname()}"
        info = pylsl.StreamInfo(name, kind, len(labels), pylsl.IRREGULAR_RATE, form, source_id)
        info.set_channel_labels(labels)
        try:
            self._outlet = pylsl.StreamOutlet(info)
        except RuntimeError as error:
            cause = f"The LSL stream {name} did not open."
            raise InputError(cause, "Check the network and the firewall.") from error

    def send(self, values: list[Any], moment_s: float) -> None:
        """Never waits. Does nothing once closed."""
        if outlet := self._outlet:
            outlet.push_sample(values, lsl_time_s(moment_s))

    def close(self) -> None:
        outlet, self._outlet = self._outlet, None
        if outlet and outlet.have_consumers():
            time.sleep(LINGER_S)  # LSL has no flush, and drops what is unsent when an outlet ends


class Markers(LslOutlet):
    """The stream `myoavatar`: each event's text and sample number, at that sample's time."""

    def __init__(self) -> None:
        super().__init__(NAME, "Markers", ["event", "sample"], "string")

    def event(self, event: Event, clock: SampleClock) -> None:
        if event.kind not in ("clock", "trigger"):
            text = f"{event.kind}: {event.text}".encode(errors="replace").decode()
            self.send([text, str(event.sample)], clock.moment_s(event.sample))


class DecisionSender(Equipment):
    """Sends each decision to `udp:HOST:PORT` as JSON, or to `lsl` as numbers.

    It sends rest whenever the task is paused or over, so that an exosuit stops with the avatar.
    """

    def __init__(self, text: str) -> None:
        address = Address.parse(text)
        address.allow()
        self._lsl: LslOutlet | None = None
        self._socket: socket.socket | None = None
        if address.kind == "lsl":
            name, labels = address.target or f"{NAME}-decisions", ["class", "effort", "confidence"]
            self._lsl = LslOutlet(name, "Decisions", [*labels, "sample"], "double64")
        elif address.kind == "udp":
            self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
            try:
                self._socket.connect(host_and_port(address.target))
            except (OSError, InputError) as error:
                self.close()
                raise InputError(f"Cannot send to {text}.", "Write it as udp:HOST:PORT.") from error
            self._socket.setblocking(False)
        else:
            raise InputError(f"Decisions cannot go to '{text}'.", "Give udp:HOST:PORT or lsl.")

    def step(self, core: Core, clock: SampleClock) -> None:
        still = core.task.paused or core.task.done
        decision = Decision(core.sample, REST, 1.0) if still else core.decision
        motions = core.decoder.motions if core.decoder else (REST,)
        number = motions.index(decision.motion) if decision.motion in motions else -1
        sample = round(core.task.time_s * core.info.rate_hz)
        if self._lsl:
            values = [number, decision.effort, decision.confidence, sample]
            self._lsl.send(values, clock.moment_s(sample))
        if self._socket:
            message = {
                "sample": sample,
                "time_s": core.task.time_s,
                "class": number,
                "motion": decision.motion,
                "effort": decision.effort,
                "confidence": decision.confidence,
                "speeds": decision.speeds,
            }
            with suppress(OSError):  # nobody listens yet
                self._socket.send(json.dumps(message).encode() + b"\n")

    def close(self) -> None:
        for each in (self._lsl, self._socket):
            if each:
                each.close()


class Triggers(Equipment):
    """Stores what comes to `udp:PORT` or from `lsl:NAME` as events, at the sample of its time."""

    LONGEST = 200

    def __init__(self, text: str) -> None:
        address = Address.parse(text)
        address.allow("host")
        self._inlet = open_inlet(address.kind, address.target, address.options.get("host", ""))

    def step(self, core: Core, clock: SampleClock) -> None:
        for value, lsl_s in self._inlet.receive():
            text = value if isinstance(value, str) else " ".join(f"{each:g}" for each in value)
            moment_s = time.perf_counter() if lsl_s is None else lsl_s - lsl_time_s(0)
            time_s = min(clock.time_s(moment_s), core.sample / core.info.rate_hz + 1)
            core.note("trigger", text[: self.LONGEST], time_s=time_s, lsl_s=lsl_s)

    def close(self) -> None:
        self._inlet.close()
