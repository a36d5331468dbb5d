"""Another's whole decoder as a `Decoder`, and the streams that relay or host it.

A program is named `udp:HOST:PORT` or `lsl:NAME`, a Python object `module:name`, and a model
`FILE.onnx`. Its file in a session holds only that name. Its decisions cannot be made again from
the EMG, so a session is verified and resumed from those that it stored.
"""

import socket
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import Any, NoReturn

import numpy as np

from decoders.address import Address
from decoders.archive import common_fields
from decoders.decision import SILENCE_S, Decision
from decoders.decoder import Decoder, Methods, Signal, Stream
from decoders.errors import InputError
from decoders.external.inlets import HERE, LslInlet, UdpInlet, host_and_port, open_inlet
from decoders.external.messages import Vocabulary
from decoders.external.onnx import OnnxController
from decoders.pattern.plugins import import_own
from decoders.recording import Array, Recording

RELAY_STEP_S, USUAL_STEP_S = 0.01, 0.05
PATIENCE_S = 0.005  # that a live task waits for a hosted decoder's answer, before it goes on
_OPTIONS = ("motions", "output", "dead_zone")
_DATAGRAM_VALUES = 2048


@dataclass(frozen=True, eq=False, kw_only=True)
class ExternalDecoder(Decoder):
    """A decoder that we did not train. It takes any signal: `for_signal` gives it one.

    Attributes:
        text: Its name, with its options.
        meaning: What its numbers are: "class", "scores", "speeds", or "" to go by their count.
        controller: The object that decides; None for a program, and in a stored session.
    """

    kind = "external"
    repeatable = False

    text: str
    vocabulary: Vocabulary
    step_s: float
    meaning: str = ""
    controller: Any = field(default=None, repr=False)

    @property
    def name(self) -> str:
        return self.text

    @property
    def step(self) -> int:
        return max(1, round(self.step_s * self.rate_hz))

    @property
    def window_s(self) -> float:
        return self.step_s

    @property
    def real_time(self) -> bool:
        return _is_program(Address.parse(self.text))

    @property
    def methods(self) -> Methods:
        how = "Another program sent the decisions" if self.real_time else "It was the user's own"
        return replace(super().methods, text=f"{how}, so its method is not described here.")

    @property
    def needs_calibration(self) -> bool:
        """Whether its controller has a `fit`, for `trained_on` to call."""
        return hasattr(self.controller, "fit")

    def trained_on(self, recording: Recording) -> Decoder:
        """A copy whose controller has been fitted to a calibration."""
        controller = deepcopy(self.controller)
        controller.fit(recording)
        return replace(self, controller=controller).for_signal(recording)

    def for_signal(self, signal: Signal) -> Decoder:
        wanted_hz = getattr(self.controller, "rate_hz", 0) or signal.rate_hz
        count = getattr(self.controller, "channel_count", 0) or len(signal.channels)
        return replace(
            self,
            rate_hz=self.rate_hz or float(wanted_hz),
            channels=self.channels or (*signal.channels, *[""] * count)[:count],
            envelope=signal.envelope,
            simulated=getattr(signal, "simulated", False),
        )

    def stream(self) -> Stream:
        return RelayStream(self) if self.real_time else HostedStream(self)

    def stored(self) -> tuple[dict[str, Any], dict[str, Array]]:
        classes, dead_zone = self.vocabulary.classes, self.vocabulary.dead_zone
        header = {"classes": classes, "dead_zone": dead_zone, "meaning": self.meaning}
        return header | {"step_s": self.step_s}, {}


def open_external(given: Any, trusted: bool = True) -> ExternalDecoder | None:
    """The decoder that a name or an object stands for; None if it is not one of these.

    A name that was read from a file is not `trusted`, and imports code only with consent.
    """
    kind = given if isinstance(given, type) else type(given)
    controller, text = given, f"{kind.__module__}:{kind.__qualname__}"
    address = Address(text, {})
    if isinstance(given, str):
        address, text = Address.parse(given), given.strip()
        controller = _controller_of(address, trusted)
        if controller is None and not _is_program(address):
            return None
    controller = controller() if isinstance(controller, type) else controller
    if _is_program(address):
        address.allow(*_OPTIONS, *(("emg",) if address.kind == "udp" else ("emg", "host")))
        address.integer("emg", 1, 1, 65_535)
        if address.kind == "udp":
            host_and_port(address.target)
    elif isinstance(controller, OnnxController):
        address.allow(*_OPTIONS, "layout", "step_s", "window_s", "rate")
        address = controller.address
    elif hasattr(controller, "decide"):
        address.allow(*_OPTIONS)
    else:
        raise InputError(f"{text} has no method decide(samples).", "See docs/own-decoder.md.")
    named = [name.strip() for name in address.options.get("motions", "").split(",") if name.strip()]
    classes = tuple(named or getattr(controller, "motions", ()))
    vocabulary = Vocabulary(classes, address.number("dead_zone", 0.1, 0, 0.9))
    if len(vocabulary.motions) < 2:
        raise InputError(
            f"The motions of {address.name} are not known.",
            "List them in the order of its classes, as in ?motions=rest,hand open,hand close",
        )
    return ExternalDecoder(
        motions=vocabulary.motions,
        rate_hz=0.0,
        channels=(),
        text=text,
        vocabulary=vocabulary,
        step_s=RELAY_STEP_S if controller is None else getattr(controller, "step_s", USUAL_STEP_S),
        meaning=address.choice("output", "", ("", "class", "scores", "speeds")),
        controller=controller,
    )


def _is_program(address: Address) -> bool:
    return address.kind in ("udp", "lsl") and ":" in address.name


def _controller_of(address: Address, trusted: bool) -> Any:
    if address.name.lower().endswith(".onnx"):
        return OnnxController(address)
    module, _, name = address.name.partition(":")
    is_code = all(word.isidentifier() for word in (*module.split("."), *name.split(".")))
    found = import_own(address.name, trusted) if is_code and not _is_program(address) else None
    return found if hasattr(found, "decide") else None


class RelayStream(Stream):
    """Gives another program's newest decision. With `emg=PORT`, it sends that program the samples.

    They go only to this computer, as little-endian float32, samples × channels.
    """

    def __init__(self, decoder: ExternalDecoder) -> None:
        super().__init__(decoder)
        self._decoder, self._address, self._taken = decoder, Address.parse(decoder.text), 0
        self._inlet: UdpInlet | LslInlet | None = None
        self._sender: socket.socket | None = None

    def open(self, live: bool, sample: int = 0) -> None:
        address, self._taken = self._address, sample
        self._inlet = open_inlet(address.kind, address.target, address.options.get("host", ""))
        if "emg" in address.options:
            self._sender = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)

    def close(self) -> None:
        for each in (self._inlet, self._sender):
            if each:
                each.close()

    def _take(self, block: Array) -> list[Decision]:
        if not self._inlet:
            raise InputError(f"{self._address.name} is another program, so it works only live.")
        decoder, newest = self._decoder, []
        for message, _time_s in self._inlet.receive():
            try:
                if isinstance(message, str):
                    newest = [decoder.vocabulary.of_line(message)]
                else:
                    newest = [decoder.vocabulary.of_value(message, decoder.meaning)]
            except ValueError as error:
                self.skipped, self.skipped_why = self.skipped + 1, str(error)
        if self._sender:
            rows, port = (
                max(1, _DATAGRAM_VALUES // block.shape[1]),
                int(self._address.options["emg"]),
            )
            for start in range(0, len(block), rows):
                with suppress(OSError):  # nobody listens yet
                    self._sender.sendto(
                        block[start : start + rows].astype("<f4").tobytes(), (HERE, port)
                    )
        self._taken += len(block)
        return [replace(decision, sample=self._taken) for decision in newest]


class HostedStream(Stream):
    """Runs a copy of a controller, a step's samples at a time.

    Live, it runs on a thread of its own, so a slow one holds up neither the EMG nor the window.
    Its late decisions keep their own samples' times, and so count as silence.
    """

    def __init__(self, decoder: ExternalDecoder) -> None:
        super().__init__(decoder)
        self._decoder, self._taken, self._controller = decoder, 0, None
        self._waiting = np.zeros((0, len(decoder.channels)))
        self._worker: ThreadPoolExecutor | None = None
        self._answers: deque[Future[Decision | None]] = deque()

    def open(self, live: bool, sample: int = 0) -> None:
        decoder, given = self._decoder, self._decoder.controller
        if given is None:  # the name comes from a session
            found = open_external(decoder.text, trusted=False)
            if not found or found.needs_calibration:
                raise InputError(f"{decoder.text} was not stored, so the session cannot go on.")
            given = found.controller
        self._controller, self._taken = deepcopy(given), sample - sample % decoder.step
        self._waiting = np.zeros((sample % decoder.step, len(decoder.channels)))
        self._worker = ThreadPoolExecutor(1, "decoder") if live else None
        self._reset()

    def close(self) -> None:
        if self._worker:
            self._worker.shutdown(wait=False, cancel_futures=True)

    def _take(self, block: Array) -> list[Decision]:
        if self._controller is None:
            self.open(live=False)
        step, samples = self._decoder.step, np.concatenate([self._waiting, block])
        pieces = [samples[at - step : at] for at in range(step, len(samples) + 1, step)]
        ends = range(self._taken + step, self._taken + len(samples) + 1, step)
        self._waiting, self._taken = samples[len(pieces) * step :], self._taken + len(pieces) * step
        if not self._worker:
            return [one for one in map(self._decide, pieces, ends) if one]
        if len(self._answers) > 2 * SILENCE_S / self._decoder.step_s:  # it will never catch up
            self._answers = deque(each for each in self._answers if not each.cancel())
        self._answers += [
            self._worker.submit(self._decide, *one) for one in zip(pieces, ends, strict=True)
        ]
        wait(self._answers, PATIENCE_S * bool(pieces))
        done = []
        while self._answers and self._answers[0].done():
            done.append(self._answers.popleft().result())
        return [one for one in done if one]

    def _reset(self) -> None:
        getattr(self._controller, "reset", lambda: None)()

    def _decide(self, samples: Array, end: int) -> Decision | None:
        answer = self._controller.decide(samples)  # type: ignore[attr-defined]
        return replace(self._decoder.vocabulary.of_value(answer, self._decoder.meaning), sample=end)


def restore(header: dict[str, Any], arrays: dict[str, Array]) -> ExternalDecoder:
    """What a session knows of it. Nothing is imported or opened."""
    return ExternalDecoder(
        **common_fields(header, arrays),
        text=header["name"],
        vocabulary=Vocabulary(tuple(header["classes"]), header["dead_zone"]),
        step_s=header["step_s"],
        meaning=header["meaning"],
    )


def _not_ours(*_arguments: object) -> NoReturn:
    raise InputError("This decoder is not one that we train.", "Train it with its own tools.")


check_name = train = refresh = check_fit = _not_ours
