"""Causal filters that carry their state from one chunk to the next."""

from dataclasses import dataclass

import numpy as np
from scipy import signal as dsp

from decoders.recording import Array

HIGH_PASS_HZ, LOW_PASS_HZ, ENVELOPE_HZ, NOTCH_WIDTH_HZ = 20.0, 500.0, 10.0, 3.0
_LARGEST = 1e6  # times the calibration's RMS: a garbled sample must not overflow a fourth power


@dataclass(frozen=True, eq=False)
class Conditioning:
    """From the device's units to the decoder's: subtract `offset`, filter, divide by `unit`."""

    sections: Array
    offset: Array
    unit: float


def design(rate_hz: float, envelope: bool, notches_hz: list[float]) -> Array:
    """Second-order sections: a band-pass with notches, or none for an envelope sensor."""
    if envelope:
        return np.zeros((0, 6))
    sections = [dsp.butter(2, min(HIGH_PASS_HZ, rate_hz / 10), "high", fs=rate_hz, output="sos")]
    if rate_hz > 2.4 * LOW_PASS_HZ:
        sections.append(dsp.butter(2, LOW_PASS_HZ, fs=rate_hz, output="sos"))
    for hz in notches_hz:
        sections.append(np.concatenate(dsp.iirnotch(hz, hz / NOTCH_WIDTH_HZ, fs=rate_hz))[None])
    return np.concatenate(sections)


def find_hum(quiet: Array, rate_hz: float, mains_hz: tuple[float, ...]) -> list[float]:
    """The mains frequency and those harmonics that stand out in samples × channels of rest."""
    length = round(rate_hz)
    if len(quiet) < length or not mains_hz:
        return []
    hz, power = dsp.welch(quiet[: 30 * length], rate_hz, nperseg=length, axis=0)

    def prominence(line_hz: float) -> float:
        away = np.abs(hz - line_hz)
        floor = np.median(power[(away > 2.5) & (away < 10)], axis=0) + 1e-12 * power.max() + 1e-300
        return float((power[away < 1.1].max(axis=0) / floor).max())

    top_hz = min(rate_hz / 2 - 5, LOW_PASS_HZ)
    found = [
        {float(f): p for f in np.arange(base, top_hz, base) if (p := prominence(f)) > 5}
        for base in mains_hz
    ]
    return list(max(found, key=lambda lines: sum(np.log(list(lines.values())))))


class Cascade:
    """An IIR filter in second-order sections, run over chunks of channels × samples."""

    def __init__(self, sections: Array, channel_count: int) -> None:
        self._sections = np.array(sections, np.float64).reshape(-1, 6)
        self._state = np.zeros((len(self._sections), channel_count, 2))

    def __call__(self, signal: Array) -> Array:
        signal = np.array(signal, np.float64, order="C")
        if len(self._sections) and signal.size:
            # `lfilter` by section is quicker on one step's samples, but rounds differently.
            signal, self._state = dsp.sosfilt(self._sections, signal, zi=self._state)
        return signal


class Conditioner:
    """Raw samples × channels in, filtered channels × samples out."""

    def __init__(self, conditioning: Conditioning) -> None:
        self._conditioning = conditioning
        self._newest = conditioning.offset
        self._origin: Array | None = None if len(conditioning.sections) else conditioning.offset
        self._cascade = Cascade(conditioning.sections, len(conditioning.offset))

    def __call__(self, samples: Array) -> Array:
        how = self._conditioning
        away, limit = samples - how.offset, _LARGEST * how.unit
        if not np.vdot(away, away) < limit * limit:  # the quickest way to clear every sample
            samples = hold_gaps(samples, np.abs(away) < limit, self._newest)
        self._newest = samples[-1]
        if self._origin is None:
            # Starting from the first sample spares the high-pass a step the size of the offset.
            self._origin = samples[0].copy()
        return self._cascade(((samples - self._origin) / how.unit).T)


class Enveloper:
    """Rectifies and low-passes channels × samples."""

    def __init__(self, rate_hz: float, channel_count: int) -> None:
        sections = dsp.butter(2, min(ENVELOPE_HZ, rate_hz / 4), fs=rate_hz, output="sos")
        self._cascade = Cascade(sections, channel_count)

    def __call__(self, signal: Array) -> Array:
        return np.asarray(np.maximum(self._cascade(np.abs(signal)), 0))


def hold_gaps(samples: Array, good: Array, before: Array) -> Array:
    """Each bad sample replaced by its channel's last good one."""
    rows = np.maximum.accumulate(good * np.arange(1, len(samples) + 1)[:, None], axis=0)
    return np.take_along_axis(np.vstack([before, samples]), rows, axis=0)
