"""Validation of incoming samples, between a device's driver and its queue.

The `Supervisor` feeds each poll's chunks to `Intake`. That selects the chosen channels, counts
non-finite samples as lost, measures the rate and accounts for gaps with the classes in `timing`. It
refuses a device that reconnects with other channels or another rate.
"""

from collections import deque

import numpy as np

from avatar.sources.base import SourceInfo
from avatar.sources.devices.link import HIGHEST_HZ, LOWEST_HZ, Chunk, DeviceOptions, StreamInfo
from avatar.sources.devices.timing import GAP_S, GapWatch, RateMeter, Shortfall, round_rate
from decoders.errors import InputError, Problem, typed
from decoders.phrases import _
from decoders.recording import Array, runs_of


def changed(label: str, now: str, before: str) -> Problem:
    """Return the problem of a device that has come back with other channels or another rate."""
    cause = _(
        "The signal from {device} now has {now}, not {before} as before.",
        device=label,
        now=now,
        before=before,
    )
    cure = _("Put its settings back, or start again and calibrate anew.")
    return Problem(cause, cure, kind="changed")


def wrong_rate(info: SourceInfo, rate_hz: float) -> Problem:
    """Return the warning that samples arrive at `rate_hz`, not at the rate in `info`."""
    rates = {"now": rate_hz, "before": info.rate_hz}
    if info.rate_measured:
        return Problem(
            _("The rate has moved from {before:g} to {now:g} Hz, so times will be off.", **rates),
            _("Use a sketch that keeps a steady rate."),
            kind="unsteady rate",
        )
    slow = _("Check the device's settings, and that its link is not too slow.")
    return Problem(
        _(
            "Samples arrive at {now:g} Hz, not the declared {before:g} Hz, so times will be off.",
            **rates,
        ),
        slow if rate_hz < info.rate_hz else _("Check the device's settings."),
        typed(f"If {rate_hz:g} Hz is right, give rate={rate_hz:g}."),
        kind="rate",
    )


def describe(stream: StreamInfo) -> str:
    """A stream's channels and rate, for `changed`."""
    text = _("{count} channels", count=len(stream.channels))
    if stream.default:
        text = _("channels {numbers}", numbers=", ".join(str(at + 1) for at in stream.default))
    if stream.rate_hz:
        return _("{channels} at {rate:g} Hz", channels=text, rate=stream.rate_hz)
    return text


LARGEST_VALUE = 1e15  # no EMG in any unit, and its square still fits a float32
DECLARED_TOLERANCE, MEASURED_TOLERANCE = 0.03, 0.06


class Intake:
    """Channel selection, rate checks and loss accounting for one device's samples.

    It lives as long as the source, across reconnections, and takes the time as an argument.
    """

    def __init__(self, stream: StreamInfo, options: DeviceOptions, label: str) -> None:
        self.info: SourceInfo | None = None  # known once the rate is
        self.gaps, self.meter = GapWatch(), RateMeter()
        self.stream, self._options, self._label = stream, options, label
        self._columns, self._names, self._sensors = options.layout(stream)
        self._all = self._columns == list(range(len(stream.channels)))
        self._early: list[Chunk] = []
        self._invalid = 0
        self._rate_before_hz: float | None = None
        self._shortfall = Shortfall() if stream.fixed_rate and not options.rate_hz else None
        self._losses: deque[float] = deque(maxlen=200)  # when they happened
        self._retiming: Problem | None = None
        self._not_numbers: Problem | None = None
        self.loss_warning: Problem | None = None
        self.rate_warning: Problem | None = None
        if rate_hz := options.rate_hz or stream.rate_hz:
            self._settle(rate_hz, measured=False)

    @property
    def problem(self) -> Problem | None:
        """Why samples that do arrive are not handed on."""
        return self._retiming or self._not_numbers

    @property
    def measured_rate_hz(self) -> float | None:
        """The rate of arrivals, losses included. A fixed rate is believed unless far exceeded."""
        rate_hz = self.meter.rate_hz
        if self._shortfall and self.info and rate_hz and rate_hz < 1.5 * self.info.rate_hz:
            return self.info.rate_hz
        return rate_hz

    def rejoin(self, stream: StreamInfo) -> None:
        """The link is back. A decoder trained on the old stream must not be fed another."""
        old = self.stream
        moved = not self._options.channels and stream.default != old.default
        rates_hz = (stream.rate_hz or 0, old.rate_hz or 0)
        retimed = all(rates_hz) and abs(rates_hz[0] - rates_hz[1]) > 0.001 * rates_hz[1]
        if len(stream.channels) != len(old.channels) or moved or retimed:
            raise InputError(changed(self._label, describe(stream), describe(old)))
        if not stream.rate_hz and not self._retiming:
            self._rate_before_hz = self.meter.rate_hz or self._rate_before_hz
        self.gaps.break_off()
        self.meter, self._shortfall = RateMeter(), self._shortfall and Shortfall()

    def feed(self, chunks: list[Chunk], now_s: float) -> list[Chunk]:
        """Take what one poll brought, which may be nothing; give what is ready."""
        chunks = [part for chunk in chunks for part in self._clean(chunk)]
        if not self.info:
            return self._measure(chunks, now_s)
        if self._retimed():
            self._count(chunks, now_s)
            return []
        rate_hz = self.meter.rate_hz if self.rate_warning else None
        chunks = self.gaps.feed(chunks, now_s, rate_hz or self.info.rate_hz)
        if chunks:
            if self._shortfall:
                chunks = self._shortfall.feed(chunks, self.gaps.last_s, self.info.rate_hz)
            self._note_losses(chunks, self.gaps.last_s, self.info.rate_hz)
            self._count(chunks, self.gaps.last_s)
            self._check_rate(self.info)
        return chunks

    def _clean(self, chunk: Chunk) -> list[Chunk]:
        samples = chunk.samples if self._all else chunk.samples[:, self._columns]
        self._invalid += chunk.lost
        if not len(samples):
            return []
        valid: Array = np.abs(samples[:, : len(self._names)]) < LARGEST_VALUE
        runs = [(0, len(samples), 1)] if valid.all() else runs_of(valid.min(axis=1))
        parts = []
        for start, stop, good in runs:
            if good:
                parts.append(Chunk(samples[start:stop], self._invalid))
                self._invalid = 0
            else:
                self._invalid += stop - start
        self._not_numbers = None
        if not parts:
            number = self._columns[valid.all(axis=0).argmin()] + 1
            self._not_numbers = Problem(
                _("Channel {number} sends values that are not numbers.", number=number),
                _("Check its sensor."),
                typed("Or leave it out with channels=.", remedy="device"),
                kind="not numbers",
            )
        return parts

    def _measure(self, chunks: list[Chunk], now_s: float) -> list[Chunk]:
        self._early += chunks
        self._count(chunks, now_s)
        if not self.meter.rate_hz:
            return []
        self._settle(round_rate(self.meter.rate_hz), measured=True)
        self.gaps.last_s = now_s
        chunks, self._early = self._early, []
        return chunks

    def _settle(self, rate_hz: float, measured: bool) -> None:
        if not LOWEST_HZ <= rate_hz <= HIGHEST_HZ:
            raise InputError(
                _("The rate of {device} is {rate:g} Hz.", device=self._label, rate=rate_hz),
                _(
                    "Set it to between {low} and {high} Hz: raw EMG wants 200 or more.",
                    low=LOWEST_HZ,
                    high=HIGHEST_HZ,
                ),
                kind="rate",
            )
        stream, options = self.stream, self._options
        envelope = stream.envelope if options.envelope is None else options.envelope
        self.info = SourceInfo(
            float(rate_hz),
            self._names,
            bool(envelope),
            stream.simulated,
            envelope_guessed=envelope is None,
            rate_measured=measured,
            sensors=self._sensors,
        )

    def _retimed(self) -> bool:
        """Whether a device that declares no rate has come back with another."""
        before_hz, now_hz = self._rate_before_hz, self.meter.rate_hz
        if not (before_hz and now_hz):
            return bool(self._retiming)
        # A sketch that fills its line is a fifth slower in a contraction.
        if 0.75 < now_hz / before_hz < 1 / 0.75:
            self._rate_before_hz = self._retiming = None
            return False
        self._retiming = self._retiming or changed(
            self._label, f"{round_rate(now_hz):g} Hz", f"{round_rate(before_hz):g} Hz"
        )
        return True

    def _count(self, chunks: list[Chunk], now_s: float) -> None:
        if chunks:
            self.meter.add(now_s, sum(len(chunk.samples) + chunk.lost for chunk in chunks))

    def _note_losses(self, chunks: list[Chunk], now_s: float, rate_hz: float) -> None:
        lost = sum(chunk.lost for chunk in chunks)
        if lost > GAP_S * rate_hz / 2:
            self.meter = RateMeter()  # a long gap's length is only an estimate
        elif lost:
            self._losses.append(now_s)
        while self._losses and now_s - self._losses[0] > 5:
            self._losses.popleft()
        if len(self._losses) < 2:
            self.loss_warning = None
        elif len(self._losses) >= 5 and not self.loss_warning:
            self.loss_warning = Problem(
                _("Samples from {device} keep getting lost.", device=self._label),
                _("Check the cable, or bring the device nearer its receiver."),
                kind="losses",
            )

    def _check_rate(self, info: SourceInfo) -> None:
        if not (measured_hz := self.measured_rate_hz):
            return
        tolerance = MEASURED_TOLERANCE if info.rate_measured else DECLARED_TOLERANCE
        if abs(measured_hz / info.rate_hz - 1) < tolerance + 0.05 / self.meter.span_s:
            self.rate_warning = None
        elif not self.rate_warning:
            self.rate_warning = wrong_rate(info, round_rate(measured_hz))
