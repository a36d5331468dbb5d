"""From a driver's chunks to samples fit to hand on: chosen, finite, timed and accounted for."""

from collections import deque

import numpy as np

from avatar.sources.base import SourceInfo
from avatar.sources.devices.link import Chunk, Stream
from avatar.sources.devices.options import HIGHEST_HZ, LOWEST_HZ, Options
from avatar.sources.devices.pace import GAP_S, GapWatch, RateMeter, round_rate
from decoders.errors import InputError
from decoders.recording import Array, runs_of

LARGEST_VALUE = 1e15  # no EMG in any unit, and its square still fits a float32
RATE_TOLERANCE = 0.03


class Intake:
    """Lives as long as the source, across reconnections. Takes the time as an argument."""

    def __init__(self, stream: Stream, options: Options, label: str) -> None:
        self.info: SourceInfo | None = None  # known once the rate is
        self.gaps, self.meter = GapWatch(), RateMeter()
        self._retiming = self._not_numbers = ""
        self._stream, self._options, self._label = stream, options, label
        self._columns = options.columns(stream)
        self._all = self._columns == list(range(len(stream.channels)))
        self._early: list[Chunk] = []
        self._invalid = 0
        self._rate_before_hz: float | None = None
        self._wrong_hz = 0.0
        self._losses: deque[tuple[float, int]] = deque(maxlen=200)
        self._rate_warning = self._loss_warning = self._note = ""
        if rate_hz := options.rate_hz or stream.rate_hz:
            self._settle(rate_hz)

    @property
    def problem(self) -> str:
        """Why samples that do arrive are not handed on."""
        return self._retiming or self._not_numbers

    @property
    def warning(self) -> str:
        return self._rate_warning or self._loss_warning or self._note

    def rejoin(self, stream: Stream) -> None:
        """The link is back. A decoder trained on the old stream must not be fed another."""
        old = self._stream
        moved = not self._options.channels and stream.default != old.default
        rates_hz = (stream.rate_hz or 0, old.rate_hz or 0)
        retimed = all(rates_hz) and abs(rates_hz[0] - rates_hz[1]) > 0.001 * rates_hz[1]
        if len(stream.channels) != len(old.channels) or moved or retimed:
            raise InputError(self._changed(_describe(stream), _describe(old)))
        if not stream.rate_hz and not self._retiming:
            self._rate_before_hz = self.meter.rate_hz or self._rate_before_hz
        self.gaps.break_off()
        self.meter = RateMeter()

    def feed(self, chunks: list[Chunk], now_s: float) -> list[Chunk]:
        chunks = [part for chunk in chunks for part in self._clean(chunk)]
        if not self.info:
            return self._measure(chunks, now_s)
        if self._retimed():
            self._count(chunks, now_s)
            return []
        rate_hz = self.meter.rate_hz if self._wrong_hz else None
        chunks = self.gaps.feed(chunks, now_s, rate_hz or self.info.rate_hz)
        if chunks:
            self._account(chunks, self.gaps.last_s, self.info.rate_hz)
        return chunks

    def _changed(self, now: str, before: str) -> str:
        return (
            f"Now {self._label} sends {now}, not {before} as before. "
            "Put its settings back, or start again and calibrate anew."
        )

    def _clean(self, chunk: Chunk) -> list[Chunk]:
        samples = chunk.samples if self._all else chunk.samples[:, self._columns]
        self._invalid += chunk.lost
        if not len(samples):
            return []
        valid: Array = np.abs(samples) < LARGEST_VALUE
        runs = [(0, len(samples), 1)] if valid.all() else runs_of(valid.min(axis=1))
        parts = []
        for start, stop, good in runs:
            if good:
                parts.append(Chunk(samples[start:stop], self._invalid))
                self._invalid = 0
            else:
                self._invalid += stop - start
        if not parts:
            self._not_numbers = (
                f"Channel {self._columns[valid.all(axis=0).argmin()] + 1} of {self._label} sends "
                "values that are not numbers. Check its sensor, or leave it out with channels=."
            )
        else:
            self._not_numbers = ""
        return parts

    def _measure(self, chunks: list[Chunk], now_s: float) -> list[Chunk]:
        self._early += chunks
        self._count(chunks, now_s)
        if not self.meter.rate_hz:
            return []
        rate_hz = round_rate(self.meter.rate_hz)
        self._settle(rate_hz)
        self._note = (
            f"No rate was given, so it was measured: {rate_hz:g} Hz. "
            f"Add rate={rate_hz:g} to the source to keep it the same each time."
        )
        self.gaps.last_s = now_s
        chunks, self._early = self._early, []
        return chunks

    def _settle(self, rate_hz: float) -> None:
        if not LOWEST_HZ <= rate_hz <= HIGHEST_HZ:
            raise InputError(
                f"The rate of {self._label} is {rate_hz:g} Hz.",
                f"Set it to between {LOWEST_HZ} and {HIGHEST_HZ} Hz: raw EMG wants 200 or more.",
            )
        stream, options = self._stream, self._options
        names = options.names or tuple(stream.channels[column] for column in self._columns)
        envelope = stream.envelope if options.envelope is None else options.envelope
        self.info = SourceInfo(float(rate_hz), names, envelope, stream.simulated)

    def _retimed(self) -> bool:
        """Whether a device that declares no rate has come back with another."""
        before_hz, now_hz = self._rate_before_hz, self.meter.rate_hz
        if not (before_hz and now_hz):
            return bool(self._retiming)
        if abs(now_hz / before_hz - 1) < 0.15:
            self._rate_before_hz, self._retiming = None, ""
            return False
        self._retiming = self._retiming or self._changed(
            f"{round_rate(now_hz):g} samples a second", f"{round_rate(before_hz):g}"
        )
        return True

    def _count(self, chunks: list[Chunk], now_s: float) -> None:
        if chunks:
            self.meter.add(now_s, sum(len(chunk.samples) + chunk.lost for chunk in chunks))

    def _account(self, chunks: list[Chunk], now_s: float, rate_hz: float) -> None:
        lost = sum(chunk.lost for chunk in chunks)
        if lost > GAP_S * rate_hz / 2:
            self.meter = RateMeter()  # a long gap's length is only an estimate
        elif lost:
            self._losses.append((now_s, lost))
        self._count(chunks, now_s)

        while self._losses and now_s - self._losses[0][0] > 5:
            self._losses.popleft()
        if len(self._losses) < 2:
            self._loss_warning = ""
        elif lost and len(self._losses) >= 5:
            self._loss_warning = (
                f"Samples from {self._label} keep getting lost. "
                "Check the cable, or bring the device nearer its receiver."
            )

        if measured_hz := self.meter.rate_hz:
            if abs(measured_hz / rate_hz - 1) < RATE_TOLERANCE + 0.05 / self.meter.span_s:
                self._wrong_hz, self._rate_warning = 0.0, ""
            elif abs(self._wrong_hz / measured_hz - 1) > RATE_TOLERANCE:  # else keep the wording
                self._wrong_hz = round_rate(measured_hz)
                slow = " or the link is too slow and falls behind" if measured_hz < rate_hz else ""
                self._rate_warning = (
                    f"Samples arrive at {self._wrong_hz:g} Hz, not the declared {rate_hz:g} Hz, so "
                    f"times will be off. Either the source needs rate={self._wrong_hz:g}"
                    f"{slow or ' or the device is set wrongly'}."
                )


def _describe(stream: Stream) -> str:
    text = f"{len(stream.channels)} channels"
    if stream.default:
        text = f"channels {', '.join(str(column + 1) for column in stream.default)}"
    return text + (f" at {stream.rate_hz:g} Hz" if stream.rate_hz else "")
